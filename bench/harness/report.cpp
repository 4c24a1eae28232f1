#include "report.h"

#include "progress.h"

#include <cstdio>

static std::string figure(double number) {
    char text[32];
    (void)snprintf(text, sizeof text, "%.*f", number >= 100 ? 0 : number >= 20 ? 1 : 2, number);
    return text;
}

static void print_row(const std::string &what, const std::string &ours, const std::string &peer,
                      const std::string &ratio) {
    ProgressPause pause;
    printf("| %-52s | %10s | %13s | %8s |\n", what.c_str(), ours.c_str(), peer.c_str(),
           ratio.c_str());
}

void report_table(const std::string &title, const std::string &peer) {
    {
        ProgressPause pause;
        printf("\n");
    }
    print_row(title, "sqlite-seq", peer, "ratio");
    print_row(std::string(52, '-'), "---------:", "------------:", "-------:");
}

void report(const std::string &what, double ours, double peer) {
    print_row(what, figure(ours), figure(peer), figure(peer / ours));
}

void report_alone(const std::string &what, double ours) {
    print_row(what, figure(ours), "", "");
}

void report_race(const std::string &what, const Turn &ours, const Turn &peer, double scale,
                 int rounds, bool compare) {
    auto times = race(what, {ours, peer}, rounds, compare);
    report(what, times[0] * scale, times[1] * scale);
}
