#include "encodings/blocks/block.h"

#include <doctest/doctest.h>

#include <cstring>

#include "encodings/blocks/subset.h"
#include "encodings/strings/lengths.h"
#include "support/samples.h"

namespace optcol::test {

TEST_CASE("blocks of mixed shapes give each value back, and are never larger than packing") {
  Random random(1);
  int narrow = 0;
  for (int round = 0; round < 400; ++round) {
    CAPTURE(round);
    const std::size_t count = round == 0 ? kMaxPageRows : 1 + random() % (round % 4 == 0 ? 20 : 900);
    std::vector<std::int64_t> values = make_numbers(random, static_cast<NumberShape>(round % 10), count);
    const std::vector<std::int64_t> others =
        make_numbers(random, static_cast<NumberShape>(round / 10 % 10), count);
    const std::uint64_t share = random() % 4 * 10;
    const unsigned shift = round % 3 * 23;
    for (std::size_t i = 0; i < count; ++i) {
      if (random() % 100 < share)
        values[i] = static_cast<std::int64_t>(static_cast<std::uint64_t>(others[i]) << shift);
    }
    Buffer stored;
    write_block(values, stored);
    CHECK(stored.size() <= 8 * count + 11);

    ByteReader checked(bytes_of(stored));
    check_block(checked, count);
    REQUIRE(checked.left() == 0);
    Buffer all(8 * count);
    ByteReader in(bytes_of(stored));
    read_block(in, all.as<std::uint64_t>());
    REQUIRE(std::equal(values.begin(), values.end(), all.as<std::int64_t>().begin()));
    for (int i = 0; i < 8; ++i) {
      const std::size_t first = random() % count;
      Buffer some(8 * (1 + random() % (count - first)));
      ByteReader part(bytes_of(stored));
      read_block(part, count, first, some.as<std::uint64_t>());
      REQUIRE(std::memcmp(some.data(), &values[first], some.size()) == 0);
      REQUIRE(part.left() == 0);

      Buffer halves(some.size() / 2);
      const bool is_signed = i % 2 == 0;
      part = ByteReader(bytes_of(stored));
      if (!read_narrow_block(part, count, first, is_signed, halves.as<std::uint32_t>())) continue;
      ++narrow;
      const auto given = [&](auto words) { return std::equal(words.begin(), words.end(), &values[first]); };
      REQUIRE((is_signed ? given(halves.as<std::int32_t>()) : given(halves.as<std::uint32_t>())));
      REQUIRE(part.left() == 0);
    }
    for (std::size_t i = 0; i < count; i += 1 + i / 64) {
      ByteReader one(bytes_of(stored));
      REQUIRE(static_cast<std::int64_t>(block_value(one, count, i)) == values[i]);
      REQUIRE(one.left() == 0);
    }
  }
  CHECK(narrow > 500);
}

TEST_CASE("subsets of every density rank each position") {
  Random random(2);
  for (const std::uint32_t size : {1, 2, 15, 16, 17, 511, 512, 513, 3000}) {
    for (const unsigned percent : {0, 3, 7, 50, 93, 97, 100}) {
      Buffer bits(size / 8 + 2);
      for (std::uint32_t i = 0; i < size + 3; ++i) set_bit(bits.data(), i, random() % 100 < percent);
      Buffer stored;
      Subset::write(bits.data(), 3, size, stored);
      ByteReader in(bytes_of(stored));
      const Subset subset(in, size);
      REQUIRE(stored.size() == Subset::stored_size(size, subset.members()));
      PageBits scratch;
      const std::uint8_t* bitmap = subset.bits(scratch);
      for (std::uint32_t i = 0, rank = 0; i < size; ++i) {
        const bool member = get_bit(bits.data(), i + 3);
        REQUIRE(subset.find(i).member == member);
        REQUIRE(subset.find(i).rank == rank);
        REQUIRE(get_bit(bitmap, i) == member);
        rank += member ? 1 : 0;
      }
    }
  }
}

TEST_CASE("lengths of every width locate each value") {
  Random random(3);
  for (unsigned width = 0; width <= 15; ++width) {
    for (const std::uint32_t count : {1, 7, 64, 65, 200}) {
      std::vector<std::uint32_t> offsets{9};
      for (std::uint32_t i = 0; i < count; ++i) {
        offsets.push_back(offsets.back() + 300 + (i == 3 ? low_bits(width) : random() & low_bits(width / 2)));
      }
      Buffer stored;
      Lengths::write(offsets, stored);
      const Lengths lengths({bytes_of(stored), count});
      REQUIRE(lengths.body().empty());
      REQUIRE(lengths.total() == offsets.back() - 9);
      Buffer storage;
      const auto ends = lengths.append_ends(9, storage);
      for (std::uint32_t i = 0; i < count; ++i) {
        const Extent extent = lengths.locate(i, page_kernels());
        REQUIRE(extent.first + 9 == offsets[i]);
        REQUIRE(extent.count == offsets[i + 1] - offsets[i]);
        REQUIRE(ends[i] == offsets[i + 1]);
      }
    }
  }
}

}  // namespace optcol::test
