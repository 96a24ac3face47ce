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

  const std::string& file() const noexcept { return file_; }

  // A note is given once, however many passes make it.
  void say(std::uint64_t line, std::string_view text);
  // Keeps later notes back, until they are known to be true or to be void.
  void hold() noexcept { holding_ = true; }
  void release();
  void drop_held() noexcept;
  // Throws Error::Kind::input.
  [[noreturn]] void refuse(std::uint64_t line, std::string_view text) const;

 private:
  std::string file_;
  std::function<void(const std::string&)> listener_;
  std::vector<std::string> said_;
  std::vector<std::pair<std::uint64_t, std::string>> held_;
  bool holding_ = false;
};

// Some of the input's text, for a message: in quotes, short, and without control characters.
std::string excerpt(std::string_view text);

// The text as one word for a shell, for advice that is to be typed.
std::string shell_word(std::string_view text);

// "1 row", "2 rows"
std::string counted(std::uint64_t count, std::string_view noun);

}  // namespace optcol
