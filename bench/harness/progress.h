// Says on stderr what the benchmarks are doing: in a line that rewrites itself on a terminal, and
// otherwise in a plain line now and then.
//
//     core:linux 1:42  building, round 1 of 3, turn 1 of 3, 40%
//
// A step may be timed for minutes, so the printing is left to a process that wakes twice a second.
// A thread would not do, since it would make malloc() take locks in all that is timed.
#ifndef BENCH_PROGRESS_H
#define BENCH_PROGRESS_H

#include <string>

// Call it before the rest, while this process is small. The printing ends when this process does.
void progress_start();

// The line is shown for as long as one exists.
class ProgressJob {
  public:
    explicit ProgressJob(const std::string &name);
    ProgressJob(const ProgressJob &) = delete;
    ProgressJob &operator=(const ProgressJob &) = delete;
    ~ProgressJob();
};

// It takes a lock, so timed work must not call it.
void progress_step(const std::string &what);

// How far the step has come, from 0 to 1. It is one store to memory, so timed work may call it.
void progress_fraction(double done);

// While one exists, the line is off the screen, and others may print.
class ProgressPause {
  public:
    ProgressPause();
    ProgressPause(const ProgressPause &) = delete;
    ProgressPause &operator=(const ProgressPause &) = delete;
    ~ProgressPause();
};

#endif
