library_sources += files(
  'commit.c',
  'conditions.c',
  'direction.c',
  'event_iteration.c',
  'event_state.c',
  'handle_event.c',
  'locking.c',
  'messages.c',
  'rates.c',
  'root_free_box.c',
  'undo_log.c',
)
