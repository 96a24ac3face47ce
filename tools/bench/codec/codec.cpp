// The `codec` benchmark: sizes and speeds of all contenders, by column and as geometric means.
#include <map>
#include <utility>

#include "base/dispatch.h"
#include "corpus.h"
#include "measure.h"

namespace optcol::bench {
namespace {

using symbols::Width;

constexpr const char* kFigureKeys[kFigures] = {"factor",     "train_ms", "encode_mbs", "compress_mbs",
                                               "decode_gbs", "scan_gbs", "point_ns"};
constexpr int kFigureDigits[kFigures] = {3, 2, 0, 0, 2, 2, 1};

#if defined(__clang__)
constexpr const char* kCompiler = __VERSION__;
#else
constexpr const char* kCompiler = "g++ " __VERSION__;
#endif

// Our speed over another contender's.
struct Ratio {
  const char* key;
  const char* ours;
  const char* theirs;
  Figure figure;
};

constexpr Ratio kRatios[] = {
    {"encode8", "optfsst", "fsst-rs", kEncode},     {"encode12", "optfsst12", "fsst-rs", kEncode},
    {"compress8", "optfsst", "fsst-rs", kCompress}, {"compress12", "optfsst12", "fsst-rs", kCompress},
    {"decode8", "optfsst", "fsst-rs", kDecode},     {"decode12", "optfsst12", "fsst-rs", kDecode},
    {"scan", "file optfsst", "fsst-rs", kScan},     {"point", "file optfsst", "fsst-rs", kPoint},
    {"scan_auto", "file auto", "fsst-rs", kScan},   {"point_auto", "file auto", "fsst-rs", kPoint},
    {"trie8", "optfsst", "optfsst trie", kEncode},  {"trie12", "optfsst12", "optfsst12 trie", kEncode},
};

// One column's figures, or their means, by contender.
using Sheet = std::vector<std::pair<std::string, Figures>>;

std::vector<Contender> make_contenders(Strings column, const Options& options) {
  std::vector<Contender> all;
  if (!options.peers.empty()) all = make_rust_peers(column, options.peers);
  if (options.brief) {
    std::erase_if(all, [](const Contender& peer) { return peer.name != "fsst-rs"; });
  } else {
    all.push_back(make_lz4(column));
    all.push_back(make_zstd(column));
  }
  for (const Width width : {Width::bits8, Width::bits12}) {
    if (!options.brief) all.push_back(make_codec(column, width, Effort::fast));
    all.push_back(make_codec(column, width, Effort::normal));
    if (!options.brief) all.push_back(make_codec(column, width, Effort::max));
    all.push_back(make_trie_encoder(column, width));
  }
  all.push_back(make_file(column, Codec::optfsst));
  all.push_back(make_file(column, Codec::automatic));
  return all;
}

Sheet mean_of(std::span<const Sheet> sheets) {
  Sheet means = sheets.front();
  std::vector<double> numbers;
  for (std::size_t row = 0; row < means.size(); ++row) {
    for (std::size_t figure = 0; figure < kFigures; ++figure) {
      numbers.clear();
      for (const Sheet& sheet : sheets) numbers.push_back(sheet[row].second[figure]);
      means[row].second[figure] = geometric_mean(numbers);
    }
  }
  return means;
}

// Those whose contenders both ran.
std::vector<std::pair<const char*, double>> ratios_of(const Sheet& means) {
  const std::map<std::string, Figures> by_name(means.begin(), means.end());
  std::vector<std::pair<const char*, double>> ratios;
  for (const Ratio& ratio : kRatios) {
    if (!by_name.contains(ratio.ours) || !by_name.contains(ratio.theirs)) continue;
    const double quotient = by_name.at(ratio.ours)[ratio.figure] / by_name.at(ratio.theirs)[ratio.figure];
    ratios.emplace_back(ratio.key, ratio.figure == kPoint ? 1 / quotient : quotient);
  }
  return ratios;
}

void print_sheet(std::string_view title, const Sheet& sheet) {
  fmt::print("{:<18}", title);
  for (const char* key : kFigureKeys) fmt::print("{:>13}", key);
  for (const auto& [name, figures] : sheet) {
    fmt::print("\n  {:<16}", name);
    for (std::size_t i = 0; i < kFigures; ++i) {
      fmt::print("{:>13}", figures[i] == 0 ? "-" : fmt::format("{:.{}f}", figures[i], kFigureDigits[i]));
    }
  }
  fmt::print("\n\n");
}

std::string json_of(const Sheet& sheet) {
  std::string out;
  for (const auto& [name, figures] : sheet) {
    out += fmt::format("{}\n    {}: ", out.empty() ? "{" : ",", json_string(name));
    for (std::size_t i = 0; i < kFigures; ++i) {
      if (figures[i] != 0)
        out += fmt::format("{}\"{}\": {:.5g}", i == 0 ? "{" : ", ", kFigureKeys[i], figures[i]);
    }
    out += '}';
  }
  return out + '}';
}

void print_json(std::span<const TextColumn> columns, std::span<const Sheet> sheets, const Sheet& means,
                bool has_baseline) {
  std::string kernels;
  for (const Kernel kernel : supported_kernels())
    kernels += (kernels.empty() ? "" : ", ") + json_string(kernel_name(kernel));
  fmt::print(
      "{{\"kernel\": \"{}\", \"kernels\": [{}], \"compiler\": \"{}\", \"baseline\": {},\n \"ratios\": {{",
      kernel_name(active_kernel()), kernels, kCompiler, has_baseline ? "\"fsst-rs\"" : "null");
  const char* comma = "";
  for (const auto& [key, ratio] : ratios_of(means))
    fmt::print("{}\"{}\": {:.4g}", std::exchange(comma, ", "), key, ratio);
  fmt::print("}},\n \"means\": {},\n \"columns\": {{", json_of(means));
  for (std::size_t i = 0; i < columns.size(); ++i) {
    fmt::print("{}\n  {}: {}", i == 0 ? "" : ",", json_string(columns[i].name), json_of(sheets[i]));
  }
  fmt::print("}}}}\n");
}

}  // namespace

void run_codec(const Options& options) {
  const std::vector<TextColumn> columns = read_columns(options.path);
  std::vector<Sheet> sheets;
  for (const TextColumn& column : columns) {
    const std::vector<Contender> contenders = make_contenders(column.values.view(), options);
    const std::vector<Figures> figures = measure(column.values.view(), contenders);
    Sheet& sheet = sheets.emplace_back();
    for (std::size_t i = 0; i < contenders.size(); ++i) sheet.emplace_back(contenders[i].name, figures[i]);
    if (!options.json) print_sheet(column.name, sheet);
  }
  const Sheet means = mean_of(sheets);
  if (options.json) return print_json(columns, sheets, means, !options.peers.empty());
  print_sheet("geometric mean", means);
  fmt::print("Speed of the {} kernel over that of fsst-rs, or of the paper's trie encoder:\n",
             kernel_name(active_kernel()));
  for (const auto& [key, ratio] : ratios_of(means)) fmt::print("  {:<12}{:6.2f}\n", key, ratio);
}

}  // namespace optcol::bench
