#pragma once
#include <ostream>
#include <string>
#include <vector>

class Playlist {
public:
  /** Throws std::invalid_argument for a song with no title. */
  void add(const std::string &title);
  void print(std::ostream &to) const;
  const std::vector<std::string> &titles() const { return titles_; }

private:
  std::vector<std::string> titles_;
};
