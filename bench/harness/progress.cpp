#include "progress.h"

#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <new>
#include <stdexcept>

#include <poll.h>
#include <pthread.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

namespace {

using Clock = std::chrono::steady_clock;

const int TICK_MS = 500;
const int TICKS_BETWEEN_PLAIN_LINES = 20;

// In memory that both processes share.
struct Board {
    pthread_mutex_t mutex; // for the screen, and for all but `done`
    char job[100], step[200];
    Clock::time_point start; // of the job
    std::atomic<double> done;
    bool on_screen;
};

Board *board;
pid_t printer;
int printer_pipe; // closing it stops the printer

// The mutex is robust, so neither process can hang the other by dying.
void lock() {
    if (pthread_mutex_lock(&board->mutex) == EOWNERDEAD) pthread_mutex_consistent(&board->mutex);
}

void unlock() {
    pthread_mutex_unlock(&board->mutex);
}

std::string current_line() {
    auto elapsed = std::chrono::duration_cast<std::chrono::seconds>(Clock::now() - board->start);
    int seconds = int(elapsed.count());
    char text[sizeof board->job + sizeof board->step + 32];
    (void)snprintf(text, sizeof text, "%s %d:%02d  %s", board->job, seconds / 60, seconds % 60,
                   board->step);
    double done = board->done;
    if (done <= 0 || done >= 1) return text;
    return text + (", " + std::to_string(int(100 * done)) + "%");
}

// A line that wrapped could not be erased, so a long one loses its middle.
std::string fitted(const std::string &line) {
    winsize size = {};
    bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col >= 8;
    size_t room = (known ? size.ws_col : 80) - 1;
    if (line.size() <= room) return line;
    size_t half = (room - 3) / 2;
    return line.substr(0, half) + "..." + line.substr(line.size() - half);
}

// `parent` is a pipe that nobody writes to. It wakes poll() when the other end closes.
void print_until_closed(int parent) {
    const char *terminal = getenv("TERM");
    bool rewrites = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    pollfd watched = {parent, POLLIN, 0};
    for (int tick = 1; poll(&watched, 1, TICK_MS) == 0; tick++) {
        if (!rewrites && tick % TICKS_BETWEEN_PLAIN_LINES != 0) continue;
        lock();
        if (board->job[0]) {
            if (rewrites)
                (void)fprintf(stderr, "\r%s\033[K", fitted(current_line()).c_str());
            else
                (void)fprintf(stderr, "%s\n", current_line().c_str());
            board->on_screen = rewrites;
        }
        unlock();
    }
}

void stop_printer() {
    close(printer_pipe);
    if (printer > 0) waitpid(printer, nullptr, 0);
}

} // namespace

void progress_start() {
    void *shared =
        mmap(nullptr, sizeof(Board), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int ends[2];
    if (shared == MAP_FAILED || pipe(ends) != 0) // NOLINT(performance-no-int-to-ptr)
        throw std::runtime_error(strerror(errno));
    board = new (shared) Board();
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setpshared(&attributes, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&board->mutex, &attributes);
    pthread_mutexattr_destroy(&attributes);
    printer = fork();
    if (printer == 0) {
        close(ends[1]);
        print_until_closed(ends[0]);
        _exit(0);
    }
    close(ends[0]);
    printer_pipe = ends[1];
    (void)atexit(stop_printer);
}

ProgressJob::ProgressJob(const std::string &name) {
    ProgressPause pause;
    (void)snprintf(board->job, sizeof board->job, "%s", name.c_str());
    board->start = Clock::now();
    board->step[0] = '\0';
    board->done = 0;
}

ProgressJob::~ProgressJob() {
    ProgressPause pause;
    board->job[0] = '\0';
}

void progress_step(const std::string &what) {
    lock();
    (void)snprintf(board->step, sizeof board->step, "%s", what.c_str());
    board->done = 0;
    unlock();
}

void progress_fraction(double done) {
    board->done.store(done, std::memory_order_relaxed);
}

ProgressPause::ProgressPause() {
    lock();
    if (board->on_screen) (void)fputs("\r\033[K", stderr);
    board->on_screen = false;
}

ProgressPause::~ProgressPause() {
    (void)fflush(stdout);
    unlock();
}
