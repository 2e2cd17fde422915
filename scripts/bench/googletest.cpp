// Arguments and result are described in contenders.js. With "floor", it captures nothing.
#include <chrono>
#include <dlfcn.h>
#include <fcntl.h>
#include <fstream>
#include <gtest/gtest.h>
#include <unistd.h>

static long status_kib(const std::string &name) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != name) {}
  status >> word;
  return std::stol(word);
}

int main(int, char **arguments) {
  const bool is_floor = std::string(arguments[1]) == "floor";
  void *library = dlopen(arguments[2], RTLD_NOW);
  const auto work = reinterpret_cast<void (*)(int)>(dlsym(library, arguments[3]));
  const int size = std::stoi(arguments[4]), calls = std::stoi(arguments[5]);
  if (std::string(arguments[6]) == "none") reinterpret_cast<void (*)()>(dlsym(library, "unbuffer"))();
  const int report = dup(1);
  if (is_floor) dup2(open("/dev/null", O_WRONLY), 1);

  std::string text;
  const auto capture = [&](int amount) {
    if (is_floor) return work(amount), (void)fflush(stdout);
    testing::internal::CaptureStdout();
    testing::internal::CaptureStderr();
    work(amount);
    text = testing::internal::GetCapturedStdout();
    if (!testing::internal::GetCapturedStderr().empty()) abort();
  };

  for (int call = 0; call < calls; call++) capture(1);
  const long before = status_kib("VmRSS:");
  const auto start = std::chrono::steady_clock::now();
  for (int call = 0; call < calls; call++) capture(size);
  const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
  dprintf(report, "%f %ld\n", elapsed.count() / calls, status_kib("VmHWM:") - before);
  std::ofstream(arguments[7]) << text;
}
