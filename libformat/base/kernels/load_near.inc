// load_near() of utf8_vector.inc, for instruction sets without masked loads of bytes.
inline Vector load_near(Bytes text, std::ptrdiff_t at) noexcept {
  Vector vector{};
  const std::ptrdiff_t begin = std::max<std::ptrdiff_t>(at, 0);
  const std::ptrdiff_t end = std::min<std::ptrdiff_t>(at + std::ptrdiff_t{sizeof vector}, std::ssize(text));
  if (begin < end) {
    std::memcpy(reinterpret_cast<std::uint8_t*>(&vector) + (begin - at), text.data() + begin, end - begin);
  }
  return vector;
}
