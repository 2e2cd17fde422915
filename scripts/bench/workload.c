/* The one library that every contender captures. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void unbuffer(void) { setvbuf(stdout, NULL, _IONBF, 0); }
void flush(void) { fflush(NULL); }

void lines(int count) {
  for (int line = 0; line < count; line++) printf("line %d of the output\n", line);
}

/* Each block is 64 KiB. */
void blocks(int count) {
  static char block[1 << 16];
  memset(block, 'x', sizeof block);
  while (count-- > 0) fwrite(block, 1, sizeof block, stdout);
}

void die(void) {
  fputs("dying\n", stderr);
  abort();
}
