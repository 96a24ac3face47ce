// What a conversion tells its user, each as "FILE:LINE: text". Belongs to one thread.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace optcol {

class Notes {
 public:
  Notes(std::string file, std::function<void(const std::string&)> listener)
      : file_(std::move(file)), listener_(std::move(listener)) {}

  // A note is given once, however many passes make it.
  void say(std::uint64_t line, std::string_view text);
  // Throws Error::Kind::input.
  [[noreturn]] void refuse(std::uint64_t line, std::string_view text) const;

 private:
  std::string file_;
  std::function<void(const std::string&)> listener_;
  std::vector<std::string> said_;
};

// Some of the input's text, for a message: in quotes, short, and without control characters.
std::string excerpt(std::string_view text);

// "1 row", "2 rows"
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace optcol
