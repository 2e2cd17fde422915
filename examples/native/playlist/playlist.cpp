#include "playlist.hpp"
#include <stdexcept>

void Playlist::add(const std::string &title) {
  if (title.empty()) throw std::invalid_argument("a song needs a title");
  titles_.push_back(title);
}

void Playlist::print(std::ostream &to) const {
  int number = 0;
  for (const std::string &title : titles_) to << ++number << ". " << title << '\n';
}
