/* Only the system calls of one of our small captures, from C. Arguments and result are described in contenders.js. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static int real[3], ends[3], readers[3];
static char paths[3][64], text[4096];
static ssize_t length;

/* Returns the milliseconds per capture. */
static double repeat(void (*work)(int), int size, int calls) {
  struct timespec start, end;
  char rest[4096];
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (int call = 0; call < calls; call++) {
    for (int stream = 1; stream < 3; stream++) ends[stream] = open(paths[stream], O_WRONLY);
    for (int stream = 0; stream < 3; stream++) dup2(ends[stream], stream);
    work(size);
    for (int stream = 0; stream < 3; stream++) dup2(real[stream], stream);
    for (int stream = 1; stream < 3; stream++) close(ends[stream]);
    length = read(readers[1], text, sizeof text);
    for (int stream = 1; stream < 3; stream++)
      if (read(readers[stream], rest, sizeof rest) != 0) exit(1);
  }
  clock_gettime(CLOCK_MONOTONIC, &end);
  return ((end.tv_sec - start.tv_sec) * 1e3 + (end.tv_nsec - start.tv_nsec) / 1e6) / calls;
}

int main(int count, char **arguments) {
  void (*work)(int) = (void (*)(int))dlsym(dlopen(arguments[1], RTLD_NOW), arguments[2]);
  setvbuf(stdout, NULL, _IONBF, 0);
  ends[0] = open("/dev/null", O_RDONLY);
  for (int stream = 0; stream < 3; stream++) real[stream] = dup(stream);
  for (int stream = 1; stream < 3; stream++) {
    int created[2];
    if (pipe2(created, O_NONBLOCK) < 0) return 1;
    close(created[1]);
    readers[stream] = created[0];
    snprintf(paths[stream], sizeof paths[stream], "/proc/%d/fd/%d", getpid(), created[0]);
  }
  repeat(work, 1, atoi(arguments[4]));
  printf("%f 0\n", repeat(work, atoi(arguments[3]), atoi(arguments[4])));
  fwrite(text, 1, (size_t)length, fopen(arguments[6], "w"));
  return 0;
}
