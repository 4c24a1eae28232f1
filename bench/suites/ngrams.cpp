// The self-index on a stream of tokens, beside a plain suffix array.
#include "../contestants/suffix_array.h"
#include "../harness/corpus.h"
#include "../harness/report.h"
#include "suites.h"

#include <numeric>

namespace {

const size_t PHRASES = 30000;
const size_t CONTEXTS = 40;
const uint64_t FREQUENT = 10000; // a frequent context starts at one position in this many
const size_t PASSAGE = 1000;

using Phrases = std::vector<std::vector<int64_t>>;

// They are drawn as the text uses them.
Phrases draw_phrases(const Corpus &corpus, const SuffixArray &peer, size_t count, size_t length,
                     uint64_t least_count = 0) {
    auto random = seeded_random(length);
    Phrases phrases;
    for (size_t tries = 0; phrases.size() < count && tries < 1000 * count; tries++) {
        const uint32_t *start = &corpus.tokens[random() % (corpus.tokens.size() - length)];
        std::vector<int64_t> phrase(start, start + length);
        if (least_count == 0 ||
            (peer.count(phrase.data(), length) >= least_count &&
             std::find(phrases.begin(), phrases.end(), phrase) == phrases.end()))
            phrases.push_back(phrase);
    }
    return phrases;
}

template <class Ask> Turn over(const Phrases &phrases, Ask ask) {
    return [&phrases, ask] {
        uint64_t sum = 0;
        for (const auto &phrase : phrases) sum += ask(phrase.data(), phrase.size());
        return sum;
    };
}

void race_counts(const std::string &what, const Phrases &phrases, seq_view *view,
                 const SuffixArray &peer) {
    auto ours = [&](const int64_t *phrase, size_t size) {
        uint64_t count = 0;
        require(seq_fm_count(view, phrase, size, &count));
        return count;
    };
    auto theirs = [&](const int64_t *phrase, size_t size) { return peer.count(phrase, size); };
    report_race(what + ", ns", over(phrases, ours), over(phrases, theirs),
                1e9 / double(phrases.size()));
}

void race_followers(const std::string &what, const Phrases &phrases, size_t symbols, seq_view *view,
                    const SuffixArray &peer) {
    std::vector<int64_t> values(symbols);
    std::vector<uint64_t> counts(symbols);
    auto digest = [&](size_t found) {
        uint64_t sum = found;
        for (size_t i = 0; i < found; i++) sum += counts[i] * uint64_t(values[i]);
        return sum;
    };
    auto ours = [&](const int64_t *phrase, size_t size) {
        size_t found = 0;
        require(seq_fm_next(view, phrase, size, symbols, values.data(), counts.data(), &found));
        return digest(found);
    };
    auto theirs = [&](const int64_t *phrase, size_t size) {
        return digest(peer.next(phrase, size, values.data(), counts.data()));
    };
    double scale = 1e6 / double(phrases.size());
    // The first round also reads our pages into the cache.
    report_race(what + ", first, us", over(phrases, ours), over(phrases, theirs), scale, 1);
    report_race(what + ", again, us", over(phrases, ours), over(phrases, theirs), scale, 3);
}

// The peer grows a match by a token, and when that fails drops tokens from its start.
void race_longest(const Phrases &passages, seq_view *view, const SuffixArray &peer) {
    auto ours = [&](const int64_t *terms, size_t size) {
        std::vector<uint64_t> lengths(size);
        std::vector<uint64_t> counts(size);
        require(seq_fm_longest(view, terms, size, lengths.data(), counts.data()));
        return std::inner_product(lengths.begin(), lengths.end(), counts.begin(), uint64_t{0});
    };
    auto theirs = [&](const int64_t *terms, size_t size) {
        uint64_t sum = 0;
        for (size_t start = 0, end = 1; end <= size; end++) {
            uint64_t count = 0;
            while (start < end && (count = peer.count(terms + start, end - start)) == 0) start++;
            sum += (end - start) * count;
        }
        return sum;
    };
    report_race("longest matches, ns a token", over(passages, ours), over(passages, theirs),
                1e9 / double(passages.size() * PASSAGE));
}

void measure(const Corpus &corpus, const SuffixArray &peer, const std::string &options) {
    seq_blob built;
    seq_env env = reporting_env();
    progress_step("building our index");
    require(seq_fm_build(&env,
                         std::vector<int64_t>(corpus.tokens.begin(), corpus.tokens.end()).data(),
                         corpus.tokens.size(), options.c_str(), &built, nullptr));
    Blob ours(built);
    auto length = double(corpus.tokens.size());
    report_table("N-grams, " + corpus.name + ", " + options, "suffix array");
    report("size with the text, bits a token", 8 * double(built.size) / length,
           8 * double(peer.bytes()) / length);
    for (size_t size : {2, 8})
        race_counts("count of " + std::to_string(size) + " tokens",
                    draw_phrases(corpus, peer, PHRASES, size), ours.view, peer);
    for (size_t size : {1, 2})
        race_followers("followers, frequent context of " + std::to_string(size),
                       draw_phrases(corpus, peer, CONTEXTS, size, corpus.tokens.size() / FREQUENT),
                       corpus.counts.size(), ours.view, peer);
    race_followers("followers, any context of 4", draw_phrases(corpus, peer, PHRASES / 10, 4),
                   corpus.counts.size(), ours.view, peer);
    Phrases passages = draw_phrases(corpus, peer, PHRASES / PASSAGE, PASSAGE);
    auto random = seeded_random(0);
    for (auto &passage : passages) // one token in a hundred is changed
        for (size_t i = 0; i < PASSAGE / 100; i++)
            passage[random() % PASSAGE] = corpus.tokens[random() % corpus.tokens.size()];
    race_longest(passages, ours.view, peer);
}

} // namespace

void bench_ngrams(const std::string &stem) {
    Corpus corpus(stem);
    progress_step("sorting the suffixes");
    SuffixArray peer(corpus.tokens, corpus.counts.size());
    for (const char *options : {"layout=balanced", "layout=fast"}) measure(corpus, peer, options);
}
