#include <chrono>
#include <iostream>
#include <map>
#include <string>

#ifdef _WIN32
#define EXPORT extern "C" __declspec(dllexport)
#else
#define EXPORT extern "C"
#endif

struct Inventory {
  std::map<std::string, int> stock;
};

EXPORT Inventory *inventory_new() { return new Inventory; }
EXPORT void inventory_free(Inventory *inventory) { delete inventory; }
EXPORT void inventory_add(Inventory *inventory, const char *item, int count) { inventory->stock[item] += count; }

EXPORT void inventory_report(const Inventory *inventory) {
  const auto start = std::chrono::steady_clock::now();
  std::cout << "Inventory\n";
  for (const auto &entry : inventory->stock) {
    std::cout << "  " << entry.first << ": " << entry.second << '\n';
    if (entry.second < 3) std::clog << "warning: low on " << entry.first << '\n';
  }
  const auto elapsed = std::chrono::steady_clock::now() - start;
  std::cout << "Done in " << std::chrono::duration_cast<std::chrono::milliseconds>(elapsed).count() << " ms\n";
}
