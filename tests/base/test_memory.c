/* Allocation, and the containers built on it. */
#include "base/arena.h"
#include "base/map.h"
#include "suite.h"

#include <stdio.h>
#include <stdlib.h>

/* Gives out as many blocks as `*context` says, and then fails. */
static void *rationed(void *context, void *block, size_t size)
{
    int *ration = context;
    if (size == 0) {
        free(block);
        return NULL;
    }
    return (*ration)-- > 0 ? realloc(block, size) : NULL;
}

START_TEST(no_items_is_not_a_failure)
{
    cmr_memory memory = {0};
    cmr_arena arena = {.memory = &memory};
    void *block = cmr_allocate(&memory, 0, 8);
    ck_assert_ptr_nonnull(block);
    ck_assert_ptr_nonnull(cmr_arena_allocate(&arena, 0, 8));
    ck_assert(!memory.exhausted);
    cmr_release(&memory, block);
    cmr_arena_release(&arena);
}
END_TEST

START_TEST(a_size_that_overflows_is_a_failure)
{
    cmr_memory memory = {0};
    ck_assert_ptr_null(cmr_allocate(&memory, SIZE_MAX / 8 + 2, 8));
    ck_assert(memory.exhausted);

    memory.exhausted = false;
    cmr_arena arena = {.memory = &memory};
    ck_assert_ptr_null(cmr_arena_allocate(&arena, SIZE_MAX / 8 + 2, 8));
    ck_assert(memory.exhausted);
}
END_TEST

START_TEST(a_list_that_cannot_grow_keeps_its_items)
{
    int ration = 3;
    cmr_memory memory = {.reallocate = rationed, .context = &ration};
    CMR_LIST(size_t) list = {0};
    size_t added = 0;
    while (CMR_APPEND(&memory, list, added)) {
        added++;
    }
    ck_assert(memory.exhausted);
    ck_assert_uint_eq(list.count, 32);
    for (size_t i = 0; i < list.count; i++) {
        ck_assert_uint_eq(list.items[i], i);
    }
    cmr_release(&memory, list.items);
}
END_TEST

START_TEST(arena_blocks_are_zeroed_aligned_and_apart)
{
    enum { BLOCKS = 500 };
    cmr_memory memory = {0};
    cmr_arena arena = {.memory = &memory};
    uint64_t seed = 1;
    unsigned char *blocks[BLOCKS];
    size_t sizes[BLOCKS];
    size_t wrong = 0;
    for (size_t i = 0; i < BLOCKS; i++) {
        sizes[i] = random_bits(&seed) % (i % 50 == 0 ? 200000 : 300);
        blocks[i] = cmr_arena_allocate(&arena, sizes[i], 1);
        ck_assert_uint_eq((uintptr_t)blocks[i] % sizeof(void *), 0);
        for (size_t j = 0; j < sizes[i]; j++) {
            wrong += blocks[i][j] != 0;
            blocks[i][j] = (unsigned char)i;
        }
    }
    for (size_t i = 0; i < BLOCKS; i++) {
        for (size_t j = 0; j < sizes[i]; j++) {
            wrong += blocks[i][j] != (unsigned char)i;
        }
    }
    ck_assert_uint_eq(wrong, 0);
    ck_assert_str_eq(cmr_arena_copy(&arena, "voltage", 4), "volt");
    cmr_arena_release(&arena);
}
END_TEST

START_TEST(a_map_tells_scopes_apart_and_replaces)
{
    enum { NAMES = 1000 };
    static char names[NAMES][8];
    cmr_memory memory = {0};
    cmr_map map = {0};
    ck_assert_uint_eq(cmr_map_find(&map, 0, "v0"), CMR_ABSENT);
    for (uint32_t i = 0; i < NAMES; i++) {
        snprintf(names[i], sizeof names[i], "v%u", i / 10);
        ck_assert(cmr_map_put(&map, &memory, i % 10, names[i], i));
    }
    for (uint32_t i = 0; i < NAMES; i++) {
        ck_assert_uint_eq(cmr_map_find(&map, i % 10, names[i]), i);
    }
    ck_assert_uint_eq(cmr_map_find(&map, 10, "v0"), CMR_ABSENT);

    ck_assert(cmr_map_put(&map, &memory, 3, "v7", 5));
    ck_assert_uint_eq(cmr_map_find(&map, 3, "v7"), 5);
    ck_assert_uint_eq(map.count, NAMES);
    cmr_map_release(&map, &memory);
}
END_TEST

START_TEST(a_map_that_cannot_grow_keeps_its_entries)
{
    int ration = 2;
    cmr_memory memory = {.reallocate = rationed, .context = &ration};
    cmr_map map = {0};
    uint32_t added = 0;
    while (cmr_map_put(&map, &memory, added, "x", added)) {
        added++;
    }
    ck_assert_uint_eq(added, 16);
    for (uint32_t i = 0; i < added; i++) {
        ck_assert_uint_eq(cmr_map_find(&map, i, "x"), i);
    }
    cmr_map_release(&map, &memory);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, no_items_is_not_a_failure);
    tcase_add_test(tests, a_size_that_overflows_is_a_failure);
    tcase_add_test(tests, a_list_that_cannot_grow_keeps_its_items);
    tcase_add_test(tests, arena_blocks_are_zeroed_aligned_and_apart);
    tcase_add_test(tests, a_map_tells_scopes_apart_and_replaces);
    tcase_add_test(tests, a_map_that_cannot_grow_keeps_its_entries);
}
