// The map of space and time: every layout and partition, beside SDSL; the archive beside zstd;
// and small blobs beside their packed values.
#include "../contestants/blob.h"
#include "../contestants/contestant.h"
#include "../harness/progress.h"
#include "../harness/report.h"
#include "suites.h"

#include <zstd.h>

#include <algorithm>
#include <cstdio>
#include <fstream>

namespace {

const size_t QUERIES = 100000;

struct Entry {
    std::string name;
    std::unique_ptr<Contestant> contestant;
    double figures[4] = {}; // bits a symbol; then nanoseconds, by Operation
};

std::vector<Entry> make_entries(const Corpus &corpus) {
    std::vector<Entry> entries;
    auto add = [&](const std::string &name, std::unique_ptr<Contestant> contestant) {
        progress_step("building " + name);
        contestant->obtain();
        entries.push_back({name, std::move(contestant)});
    };
    for (const char *options :
         {"layout=balanced", "layout=fast", "layout=select", "layout=access", "layout=compact",
          "partition=dense", "partition=sparse", "partition=optimal"})
        add(options, make_ours(corpus, options));
    add("SDSL wt_ap", make_wt_ap(corpus));
    add("SDSL wt_gmr", make_wt_gmr(corpus));
    add("SDSL wt_ap, RRR", make_wt_ap_rrr(corpus));
    return entries;
}

// It also writes map-CORPUS.tsv, for bench/plot.py.
void measure_map(const Corpus &corpus) {
    auto entries = make_entries(corpus);
    auto queries = draw_queries(corpus, Draw::by_frequency, QUERIES);
    for (Operation operation : OPERATIONS) {
        std::vector<Turn> turns;
        turns.reserve(entries.size());
        for (const Entry &entry : entries)
            turns.emplace_back(
                [&] { return entry.contestant->run(operation, Pace::independent, queries); });
        auto times = race(name_of(operation), turns, 3);
        for (size_t i = 0; i < entries.size(); i++)
            entries[i].figures[1 + int(operation)] = times[i] * 1e9 / QUERIES;
    }
    std::ofstream table("map-" + corpus.name + ".tsv");
    ProgressPause pause;
    printf(
        "\n| %-20s | bits a symbol | access, ns | rank, ns | select, ns |\n|---|--:|--:|--:|--:|\n",
        corpus.name.c_str());
    for (Entry &entry : entries) {
        double *figures = entry.figures;
        figures[0] = 8 * double(entry.contestant->bytes()) / double(corpus.tokens.size());
        printf("| %-20s | %13.2f | %10.0f | %8.0f | %10.0f |\n", entry.name.c_str(), figures[0],
               figures[1], figures[2], figures[3]);
        table << entry.name;
        for (double figure : entry.figures) table << '\t' << figure;
        table << '\n';
    }
}

// Each turn starts from the bytes, verifies its checksums, and decodes all into an array.
void measure_archive(const Corpus &corpus) {
    size_t length = corpus.tokens.size();
    std::vector<int64_t> values(corpus.tokens.begin(), corpus.tokens.end());
    progress_step("building layout=archive");
    seq_env env = reporting_env();
    seq_blob blob;
    require(seq_build(&env, values.data(), length, "layout=archive", &blob, nullptr));
    Blob owner(blob);
    progress_step("compressing with zstd");
    std::vector<char> frame(ZSTD_compressBound(4 * length));
    ZSTD_CCtx *settings = ZSTD_createCCtx(); // as the zstd command has them
    ZSTD_CCtx_setParameter(settings, ZSTD_c_checksumFlag, 1);
    frame.resize(
        ZSTD_compress2(settings, frame.data(), frame.size(), corpus.tokens.data(), 4 * length));
    ZSTD_freeCCtx(settings);
    std::vector<uint32_t> raw(length);
    auto times =
        race("decoding", {[&] {
                              seq_view *view = nullptr;
                              require(seq_open(nullptr, blob.bytes, blob.size, &view, nullptr));
                              require(seq_decode(view, 0, length, values.data()));
                              seq_close(view);
                              return uint64_t(values.back());
                          },
                          [&] {
                              ZSTD_decompress(raw.data(), 4 * length, frame.data(), frame.size());
                              return uint64_t(raw.back());
                          }});
    if (!std::equal(raw.begin(), raw.end(), values.begin()))
        throw std::runtime_error("the answers differ");
    auto count = double(length);
    report_table("layout=archive, " + corpus.name, "zstd");
    report_alone("entropy H0, bits a symbol", corpus.entropy);
    report("size, bits a symbol", 8 * double(blob.size) / count, 8 * double(frame.size()) / count);
    report("decoding, ns a symbol", times[0] * 1e9 / count, times[1] * 1e9 / count);
}

// The most that a blob of `length` consecutive tokens is over them at the width of their range.
double worst_excess(const Corpus &corpus, size_t length) {
    const size_t BLOBS = 100;
    double worst = -double(length) * sizeof(int64_t);
    for (size_t i = 0; i < BLOBS && (i + 1) * length <= corpus.tokens.size(); i++) {
        auto first = corpus.tokens.begin() + std::ptrdiff_t(i * length);
        std::vector<int64_t> values(first, first + std::ptrdiff_t(length));
        auto [least, greatest] = std::minmax_element(values.begin(), values.end());
        size_t width = 0;
        while ((*greatest - *least) >> width != 0) width++;
        seq_blob blob;
        require(seq_build(nullptr, values.data(), length, nullptr, &blob, nullptr));
        size_t packed = (length * width + 7) / 8;
        worst = std::max(worst, double(blob.size) - double(packed));
        seq_free(nullptr, blob.bytes);
    }
    return worst;
}

void measure_small_blobs(const Corpus &corpus) {
    progress_step("building small blobs");
    report_table("bytes over the packed values, at worst, " + corpus.name, "target");
    for (size_t length : {1, 10, 100, 1024, 4096, 65536})
        report(std::to_string(length) + " values", worst_excess(corpus, length), 48);
}

} // namespace

void bench_layouts(const std::string &stem) {
    Corpus corpus(stem);
    measure_map(corpus);
    measure_archive(corpus);
    measure_small_blobs(corpus);
}
