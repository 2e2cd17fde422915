/* What a Node and a libstdc++ that were linked to glibc import, and musl does not define. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <stdint.h>
#include <sys/random.h>
#include <time.h>

/* These have another name in musl. */
#undef fcntl64
int fcntl64(int descriptor, int command, uintptr_t argument) { return fcntl(descriptor, command, argument); }

int __register_atfork(void (*before)(void), void (*in_parent)(void), void (*in_child)(void)) {
  return pthread_atfork(before, in_parent, in_child);
}

size_t __strftime_l(char *text, size_t size, const char *format, const struct tm *time, locale_t locale) {
  return strftime_l(text, size, format, time, locale);
}

uint32_t arc4random(void) {
  uint32_t bits = 0;
  getrandom(&bits, sizeof bits, 0);
  return bits;
}

/* For these, callers can do with "none" or "not supported". */
#define ANSWERS(name, result) \
  intptr_t name(void) { return result; }
ANSWERS(backtrace, 0)
ANSWERS(backtrace_symbols, 0)
ANSWERS(__cpu_indicator_init, 0)
ANSWERS(__cxa_thread_atexit_impl, 0)
ANSWERS(_dl_find_object, -1)
ANSWERS(getcontext, -1)
ANSWERS(makecontext, -1)
ANSWERS(setcontext, -1)
ANSWERS(gnu_get_libc_version, (intptr_t) "2.28")

uint32_t __cpu_model[4];
char __libc_single_threaded;
void *__libc_stack_end;
