#include "encodings/kernels/kernels.h"

#include <doctest/doctest.h>

#include <numeric>

#include "base/bits.h"
#include "support/samples.h"

namespace optcol::test {

TEST_CASE("every page kernel does what its definition says") {
  for (const Kernel kernel : supported_kernels()) {
    CAPTURE(static_cast<int>(kernel));
    const PageKernels& kernels = optcol::kernels<PageKernels>(kernel);
    Random random(1);
    Buffer noise;
    noise.append(random_bytes(random, 1024));
    const std::uint8_t* bits = noise.data();

    for (std::uint32_t width = 0; width <= 16; ++width) {
      for (std::uint32_t stride = 1; stride <= 8; ++stride) {
        std::uint32_t sums[64];
        kernels.add_up({bits, stride, width}, 7, 1000, sums);
        for (std::uint32_t k = 0, sum = 0; k < 8 * stride; ++k) {
          std::uint32_t number = 0;
          for (std::uint32_t j = 0; j < width; ++j)
            number |= std::uint32_t{get_bit(bits, 8 * stride * j + k)} << j;
          const Extent extent = kernels.locate({bits, stride, width}, k);
          REQUIRE(extent.first == sum);
          REQUIRE(extent.count == number);
          sum += number;
          REQUIRE(sums[k] == 1000 + 7 * (k + 1) + sum);
        }
      }
    }

    for (std::uint32_t count = 0, set = 0; count < 600; ++count) {
      REQUIRE(kernels.count_bits(bits, count) == set);
      set += get_bit(bits, count) ? 1 : 0;
    }

    for (unsigned width = 1; width <= 64; ++width) {
      Buffer out((1 + random() % 100) * sizeof(std::uint64_t));
      const auto numbers = out.as<std::uint64_t>();
      kernels.wide.unpack(bits, width, 5, numbers);
      std::uint32_t halves[128];
      if (width <= 32) kernels.narrow.unpack(bits, width, 5, {halves, numbers.size()});
      for (std::size_t i = 0; i < numbers.size(); ++i) {
        std::uint64_t number = 0;
        for (unsigned j = 0; j < width; ++j) number |= std::uint64_t{get_bit(bits, i * width + j)} << j;
        REQUIRE(numbers[i] == number + 5);
        if (width <= 32) REQUIRE(halves[i] == static_cast<std::uint32_t>(number + 5));
      }
    }

    StringList list;
    for (int i = 0; i < 60; ++i) {
      std::string value(random() % (i % 2 == 0 ? 200 : 40), 'a');
      if (!value.empty() && i % 4 != 0) value[random() % value.size()] = 'b';
      list.push(value);
    }
    std::vector<std::string_view> values;
    std::vector<std::uint32_t> indices;
    std::string joined;
    for (std::size_t i = 0; i < 60; ++i) {
      values.push_back(list.view()[i]);
      joined += list.view()[indices.emplace_back(random() % 60)];
    }
    Buffer gathered(joined.size());
    std::uint32_t ends[60];
    CHECK(kernels.gather(list.view(), 200, indices, gathered.data(), 0, ends) == joined.size());
    CHECK((gathered.view() == joined));
    CHECK(ends[1] == list.view().length(indices[0]) + list.view().length(indices[1]));

    for (const std::string_view a : values) {
      Overlap overlaps[60];
      kernels.overlaps(a, values, overlaps);
      for (std::size_t i = 0; i < 60; ++i) {
        const std::string_view b = values[i];
        const auto prefix = std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first - a.begin();
        const auto suffix =
            std::mismatch(a.rbegin(), a.rend() - prefix, b.rbegin(), b.rend() - prefix).first - a.rbegin();
        REQUIRE(overlaps[i].prefix == prefix);
        REQUIRE(overlaps[i].suffix == suffix);
      }
    }
  }
}

TEST_CASE("every kernel that follows a bitmap does what its definition says") {
  Random random(2);
  for (int round = 0; round < 300; ++round) {
    const std::size_t size = 1 + random() % 150;
    const std::uint64_t percent = random() % 11 * 10;
    Buffer bits;
    bits.append(random_bytes(random, 32));
    std::size_t count = 0;
    for (std::size_t i = 0; i < size; ++i) {
      set_bit(bits.data(), i, random() % 100 < percent);
      count += get_bit(bits.data(), i) ? 1 : 0;
    }
    std::vector<std::uint64_t> numbers(400);
    std::iota(numbers.begin(), numbers.end(), 1);
    for (const Kernel kernel : supported_kernels()) {
      const PageKernels& kernels = optcol::kernels<PageKernels>(kernel);
      std::vector<std::uint64_t> merged(200);
      std::vector<std::uint64_t> repeated(200);
      std::vector<std::uint64_t> wide = numbers;
      std::vector<std::uint32_t> narrow(numbers.begin(), numbers.end());
      std::vector<std::uint32_t> offsets = narrow;
      std::vector<std::uint32_t> merged32(200);
      std::vector<std::uint32_t> repeated32(200);
      kernels.wide.merge(bits.data(), &numbers[200], numbers.data(), {merged.data(), size});
      kernels.narrow.merge(bits.data(), &narrow[200], narrow.data(), {merged32.data(), size});
      if (get_bit(bits.data(), 0)) {
        kernels.wide.repeat(bits.data(), numbers.data(), {repeated.data(), size});
        kernels.narrow.repeat(bits.data(), narrow.data(), {repeated32.data(), size});
      }
      kernels.spread64(bits.data(), count, {wide.data(), size});
      kernels.spread32(bits.data(), count, {narrow.data(), size});
      kernels.spread_ends(bits.data(), count, {&offsets[1], size});
      for (std::size_t i = 0, rank = 0; i < size; ++i) {
        const bool set = get_bit(bits.data(), i);
        rank += set ? 1 : 0;
        REQUIRE(merged[i] == (set ? rank : 201 + i - rank));
        REQUIRE(repeated[i] == (get_bit(bits.data(), 0) ? rank : 0));
        REQUIRE(merged32[i] == merged[i]);
        REQUIRE(repeated32[i] == repeated[i]);
        REQUIRE(wide[i] == (set ? rank : 0));
        REQUIRE(narrow[i] == wide[i]);
        REQUIRE(offsets[i + 1] == rank + 1);
      }
    }
  }
}

TEST_CASE("every kernel assembles shared values alike") {
  const std::string anchor = std::string(70, 'a') + std::string(70, 'z');
  StringList pieces;
  for (const std::string& piece : {std::string("ab"), anchor, std::string("-"), std::string()})
    pieces.push(piece);
  const std::uint64_t anchors[] = {1, 0};
  const std::uint64_t prefixes[] = {71, 2};
  const std::uint64_t suffixes[] = {66, 1};
  for (const Kernel kernel : supported_kernels()) {
    Buffer out(141);
    kernels<PageKernels>(kernel).assemble({pieces.view(), 2, anchors, prefixes, suffixes}, out.data());
    CHECK((out.view() == anchor.substr(0, 71) + '-' + std::string(66, 'z') + "abb"));
  }
}

}  // namespace optcol::test
