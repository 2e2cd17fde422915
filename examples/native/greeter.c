#include <assert.h>
#include <stdio.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

EXPORT int greet(const char *name) {
  assert(name != NULL);
  if (name[0] == '\0') {
    fprintf(stderr, "greet: the name is empty\n");
    return -1;
  }
  printf("Hello, %s!\n", name);
  return 0;
}

EXPORT int ask_and_greet(void) {
  char name[64];
  printf("Your name: ");
  return scanf("%63s", name) == 1 ? greet(name) : -1;
}

EXPORT void count_down(int from) {
  while (from > 0) printf("\r%d...", from--);
  printf("\rLift-off!\n");
}
