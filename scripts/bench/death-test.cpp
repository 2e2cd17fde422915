// Takes the library. Prints, last, the milliseconds for a thread-safe death test and a captured call after it.
#include <chrono>
#include <dlfcn.h>
#include <gtest/gtest.h>

static void (*die)();
static void (*lines)(int);

// The child of a death test runs its test from the start, so each test has one, and the test is repeated.
TEST(LibraryDeathTest, Aborts) {
  EXPECT_EXIT(die(), testing::KilledBySignal(SIGABRT), "dying");
  testing::internal::CaptureStdout();
  lines(1);
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "line 0 of the output\n");
}

int main(int count, char **arguments) {
  const int repeats = 200;
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  GTEST_FLAG_SET(repeat, repeats);
  testing::InitGoogleTest(&count, arguments);
  auto &listeners = testing::UnitTest::GetInstance()->listeners();
  delete listeners.Release(listeners.default_result_printer());
  void *library = dlopen(arguments[1], RTLD_NOW);
  die = reinterpret_cast<void (*)()>(dlsym(library, "die"));
  lines = reinterpret_cast<void (*)(int)>(dlsym(library, "lines"));

  const auto start = std::chrono::steady_clock::now();
  const int status = RUN_ALL_TESTS();
  const std::chrono::duration<double, std::milli> elapsed = std::chrono::steady_clock::now() - start;
  printf("%f\n", elapsed.count() / repeats);
  return status;
}
