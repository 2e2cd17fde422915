#include <stdio.h>
#include <stdlib.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT
#endif

EXPORT void draw(int count) {
  while (count-- > 0) printf("ball %d\n", rand() % 49 + 1);
}

EXPORT int save(const char *path) {
  FILE *file = fopen(path, "w");
  if (file) return fclose(file);
  perror(path);
  return -1;
}
