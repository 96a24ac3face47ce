// UTF-8 validation for any vector width, by Keiser and Lemire's method of three table look-ups.
// The including file defines `Vector`, `any_high(Vector)`, `look_up(table, nibbles)` and
// `load_near(text, at)`, which gives the bytes from `at` on, with zeros outside the text.

// Each bit of an entry stands for one kind of byte pair. A pair is of that kind if the bit is set for the
// high and low nibbles of its first byte and for the high nibble of its second.
inline constexpr auto kPairKinds = [] {
  constexpr unsigned kAny = 0xFFFF;  // Sets of nibbles.
  constexpr unsigned kContinues = 0x0F00;
  constexpr unsigned kKinds[8][3] = {
      {0xF000, kAny, kAny - kContinues},  // A lead byte that nothing continues.
      {0x00FF, kAny, kContinues},         // ASCII that is continued.
      {0x1000, 0x0003, kContinues},       // C0 and C1: overlong.
      {0x4000, 0x0001, 0x0300},           // E0 80 to E0 9F: overlong.
      {0x4000, 0x2000, 0x0C00},           // ED A0 to ED BF: surrogates.
      {0x8000, 0xFFE1, 0x0100},           // F0 8x: overlong. F5 8x and up: too high.
      {0x8000, 0xFFF0, 0x0E00},           // F4 90 and up: too high.
      {kContinues, kAny, kContinues},     // Right only, and always, after the lead of a longer character.
  };
  std::array<std::array<std::uint8_t, 16>, 3> tables{};
  for (unsigned kind = 0; kind < 8; ++kind) {
    for (unsigned i = 0; i < 3 * 16; ++i)
      tables[i / 16][i % 16] |= (kKinds[kind][i / 16] >> i % 16 & 1) << kind;
  }
  return tables;
}();

// Judges each byte by the three before it. A wrong byte gives anything but 0.
inline Vector faults(Vector byte, Vector back1, Vector back2, Vector back3) noexcept {
  const Vector kinds = look_up(kPairKinds[0].data(), back1 >> 4) & look_up(kPairKinds[1].data(), back1 & 15) &
                       look_up(kPairKinds[2].data(), byte >> 4);
  const Vector late = reinterpret_cast<Vector>(back2 >= 0xE0) | reinterpret_cast<Vector>(back3 >= 0xF0);
  return kinds ^ (late & 0x80);
}

inline Vector load_vector(const std::uint8_t* from) noexcept {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

inline Vector faults_near(Bytes text, std::ptrdiff_t at) noexcept {
  return faults(load_near(text, at), load_near(text, at - 1), load_near(text, at - 2),
                load_near(text, at - 3));
}

inline TextKind classify_vectors(Bytes text) noexcept {
  constexpr std::ptrdiff_t kStep = sizeof(Vector);
  const std::ptrdiff_t size = std::ssize(text);
  std::ptrdiff_t at = 0;
  while (at + kStep <= size && !any_high(load_vector(text.data() + at))) at += kStep;
  if (at + kStep > size && !any_high(load_near(text, at))) return TextKind::ascii;

  Vector wrong = faults_near(text, at);
  for (at += kStep; at + kStep <= size; at += kStep) {
    const std::uint8_t* from = text.data() + at;
    wrong |= faults(load_vector(from), load_vector(from - 1), load_vector(from - 2), load_vector(from - 3));
  }
  // The zero after the text shows a character that is cut short.
  if (at <= size) wrong |= faults_near(text, at);
  return any_high(reinterpret_cast<Vector>(wrong != 0)) ? TextKind::invalid : TextKind::utf8;
}
