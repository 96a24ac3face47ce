// The filter kernels, compiled once for each instruction set. The including file defines
//
//   std::uint64_t equal_bytes(const std::uint8_t* at, std::uint8_t byte)
//
// whose bit k says whether at[k] is `byte`, for 64 bytes.

// Looks for the needle's first, middle and last byte in all values at once, and compares where it finds them.
inline void mark_containing(Strings values, std::string_view needle, std::uint64_t* words) {
  // A needle of this length costs a bounded time at each place. For longer ones, memmem is linear.
  constexpr std::size_t kShort = 64;
  const std::uint8_t* const data = values.data;
  const std::uint32_t* const ends = values.offsets.data() + 1;
  const std::size_t size = needle.size();
  const std::size_t middle = size / 2;
  const auto first_byte = static_cast<std::uint8_t>(needle.front());
  const auto middle_byte = static_cast<std::uint8_t>(needle[middle]);
  const auto last_byte = static_cast<std::uint8_t>(needle.back());
  if (values.bytes() < size) return;
  const std::size_t last = values.offsets.back() - size;
  std::size_t row = 0;
  for (std::size_t block = values.offsets.front(); block <= last;) {
    std::uint64_t places = equal_bytes(data + block, first_byte) &
                           equal_bytes(data + block + middle, middle_byte) &
                           equal_bytes(data + block + size - 1, last_byte);
    std::size_t next = block + 64;
    while (places != 0) {
      const std::size_t at = block + __builtin_ctzll(places);
      places &= places - 1;
      if (at > last) return;
      if (size > 3 && size <= kShort && std::memcmp(data + at, needle.data(), size) != 0) continue;
      while (ends[row] <= at) ++row;
      const std::size_t end = ends[row];
      if (at + size <= end &&
          (size <= kShort || memmem(data + at, end - at, needle.data(), size) != nullptr)) {
        words[row / 64] |= std::uint64_t{1} << row % 64;
      }
      if (end >= next) {
        next = end;
        break;
      }
      places &= ~std::uint64_t{0} << (end - block);
    }
    block = next;
  }
}

// Flags of a byte each let the compiler vectorise the test.
template <class T, class Test>
[[gnu::always_inline]] inline void mark_passing(std::span<const T> values, Test test, std::uint64_t* words) {
  constexpr std::size_t kTile = 512;
  alignas(64) std::uint8_t flags[kTile + 64];
  for (std::size_t first = 0; first < values.size(); first += kTile) {
    const std::size_t count = std::min(kTile, values.size() - first);
    const T* const tile = values.data() + first;
    for (std::size_t i = 0; i < count; ++i) flags[i] = test.passes(tile[i]);
    std::memset(flags + count, 0, 64);
    for (std::size_t i = 0; i < count; i += 64) *words++ |= equal_bytes(flags + i, 1);
  }
}

template <class Unsigned>
struct RangeTest {
  template <class T>
  [[gnu::always_inline]] std::uint8_t passes(T value) const {
    return static_cast<Unsigned>(static_cast<Unsigned>(key_of(value)) - first) <= span;
  }

  Unsigned first;
  Unsigned span;
};

template <class T, class Unsigned = T>
void mark_range_of(const Column& values, std::uint64_t first, std::uint64_t span, std::uint64_t* words) {
  mark_passing(values.data.as<T>(),
               RangeTest<Unsigned>{static_cast<Unsigned>(first), static_cast<Unsigned>(span)}, words);
}

inline void mark_range(const Column& values, std::uint64_t first, std::uint64_t span, std::uint64_t* words) {
  if (values.type == TypeId::float16) return mark_range_of<Half, std::uint16_t>(values, first, span, words);
  if (values.type == TypeId::float32) return mark_range_of<float, std::uint32_t>(values, first, span, words);
  if (values.type == TypeId::float64) return mark_range_of<double, std::uint64_t>(values, first, span, words);
  switch (value_width(values.type)) {
    case 1:
      return mark_range_of<std::uint8_t>(values, first, span, words);
    case 2:
      return mark_range_of<std::uint16_t>(values, first, span, words);
    case 4:
      return mark_range_of<std::uint32_t>(values, first, span, words);
    default:
      return mark_range_of<std::uint64_t>(values, first, span, words);
  }
}

struct TableTest {
  [[gnu::always_inline]] std::uint8_t passes(std::uint32_t index) const {
    return load<std::uint32_t>(table + index / 32 * 4) >> index % 32 & 1;
  }

  const std::uint8_t* table;
};

inline void mark_listed(std::span<const std::uint32_t> indices, const std::uint8_t* table,
                        std::uint64_t* words) {
  mark_passing(indices, TableTest{table}, words);
}

inline constexpr Kernels kThisSet{mark_containing, mark_range, mark_listed};
