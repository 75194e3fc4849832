#include "signals.h"

#include <signal.h>
#include <stddef.h>

static volatile sig_atomic_t interrupted;

void ignore_write_signals(void)
{
#if !defined(_WIN32)
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
#endif
}

static void note_interrupt(int number)
{
    interrupted = number;
}

void catch_interrupt(void)
{
#if defined(_WIN32)
    signal(SIGINT, note_interrupt); /* which lasts for one interrupt */
#else
    struct sigaction action;
    if (sigaction(SIGINT, NULL, &action) != 0 || action.sa_handler == SIG_IGN) {
        return;
    }
    action.sa_handler = note_interrupt;
    action.sa_flags = (int)(SA_RESETHAND | SA_RESTART);
    sigaction(SIGINT, &action, NULL);
#endif
}

bool is_interrupted(void)
{
    return interrupted != 0;
}

void pass_interrupt_on(void)
{
    if (interrupted) {
        raise(interrupted);
    }
}
