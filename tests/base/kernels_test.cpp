#include <doctest/doctest.h>

#include "base/hash.h"
#include "base/utf8.h"
#include "support/samples.h"

namespace optcol::test {

TEST_CASE("every kernel hashes alike") {
  CHECK(xxh3({}, 0) == 0x2D06800538D394C2);  // xxHash's own value for no bytes.
  Random random(1);
  const std::string noise = random_bytes(random, 5000);
  for (std::size_t size = 0; size < noise.size(); size += 1 + size / 8) {
    for (const Kernel kernel : supported_kernels()) {
      REQUIRE(xxh3(bytes_of(noise).first(size), size, kernels<ByteKernels>(kernel)) ==
              xxh3(bytes_of(noise).first(size), size, kernels<ByteKernels>(Kernel::portable)));
    }
  }
}

TEST_CASE("every kernel judges UTF-8 by the standard, wherever the character stands") {
  const std::pair<std::string_view, bool> cases[] = {{"\xC2\x80", true},
                                                     {"\xDF\xBF", true},
                                                     {"\xE0\xA0\x80", true},
                                                     {"\xED\x9F\xBF", true},
                                                     {"\xEF\xBF\xBF", true},
                                                     {"\xF0\x90\x80\x80", true},
                                                     {"\xF4\x8F\xBF\xBF", true},
                                                     {"\x80", false},
                                                     {"\xC1\xBF", false},
                                                     {"\xC2", false},
                                                     {"\xC2\x80\x80", false},
                                                     {"\xE0\x9F\xBF", false},
                                                     {"\xED\xA0\x80", false},
                                                     {"\xE1\x80", false},
                                                     {"\xF0\x8F\xBF\xBF", false},
                                                     {"\xF4\x90\x80\x80", false},
                                                     {"\xF5\x80\x80\x80", false},
                                                     {"\xF1\x80\x80", false},
                                                     {"\xFF", false},
                                                     {"", true}};
  for (const Kernel kernel : supported_kernels()) {
    for (const auto& [character, valid] : cases) {
      for (std::size_t before = 0; before < 200; ++before) {
        for (const std::size_t after : {0, 1, 70}) {
          std::string text = before > 1 && before % 3 == 0 ? "é" : "";
          text.append(before - text.size(), 'a').append(character).append(after, 'z');
          REQUIRE(is_utf8(text, kernels<ByteKernels>(kernel)) == valid);
        }
      }
    }
  }
}

TEST_CASE("every kernel judges each pair of bytes alike, however it goes on") {
  for (unsigned pair = 0x7F00; pair <= 0xFFFF; ++pair) {
    for (std::size_t more = 0; more < 3; ++more) {
      std::string text = {static_cast<char>(pair >> 8), static_cast<char>(pair)};
      text.append(more, '\x80');
      const bool valid = valid_utf8_prefix(text) == text.size();
      for (const Kernel kernel : supported_kernels())
        REQUIRE(is_utf8(text, kernels<ByteKernels>(kernel)) == valid);
    }
  }
}

TEST_CASE("buffers keep their bytes as they grow, small or large") {
  Buffer buffer;
  for (std::uint32_t i = 0; i < 1'000'000; ++i) buffer.push(i);
  const Buffer copy = buffer;
  CHECK(reinterpret_cast<std::uintptr_t>(copy.data()) % 64 == 0);
  std::uint32_t next = 0;
  for (const std::uint32_t value : copy.as<std::uint32_t>()) next += value == next ? 1 : 0;
  CHECK(next == 1'000'000);
}

}  // namespace optcol::test
