#include <stdio.h>
#include <windows.h>

__declspec(dllexport) void look_up(const char *key) {
  char line[100];
  snprintf(line, sizeof line, "cache miss: %s\n", key);
  OutputDebugStringA(line);
}
