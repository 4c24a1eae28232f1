/* One node of a dqlite cluster, with the extension on each of its connections. */
#define _DEFAULT_SOURCE /* NOLINT: the C library's own switch, for flock() and sigwait() */

#include <arpa/inet.h>
#include <dqlite.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "extension.h"

enum {
    EXIT_USAGE = 2,
    OPERANDS = 3,
    DEFAULT_LATENCY_MS = 200,
    MAX_LATENCY_MS = 3600000,
    DEFAULT_SNAPSHOT_ENTRIES = 1024,
    MIN_SNAPSHOT_ENTRIES = 4,
    MAX_SNAPSHOT_ENTRIES = 1 << 30
};

static const char usage[] =
    "usage: seq-node [--trusted-network] [--latency MS] [--snapshot ENTRIES] ID ADDRESS FOLDER\n"
    "\n"
    "Node 1 founds a cluster, and any other waits to be added to one. ADDRESS is IP:PORT.\n"
    "Whoever can reach it can read and write everything.\n"
    "\n"
    "  --trusted-network   allows an ADDRESS that is not loopback\n"
    "  --latency MS        a leader that is silent for 15 times this is replaced (200)\n"
    "  --snapshot ENTRIES  commits between snapshots, and kept after one (1024)\n";

typedef struct settings {
    dqlite_node_id id;
    const char *address, *folder;
    unsigned latency_ms, snapshot_entries;
    bool trusts_network;
} settings;

static bool parse_number(const char *name, const char *text, unsigned least, unsigned most,
                         unsigned *number) {
    char *end;
    long long value = strtoll(text, &end, 10);
    *number = (unsigned)value;
    if (end > text && !*end && value >= least && value <= most) return true;
    warnx("%s must be from %u to %u, not '%s'", name, least, most, text);
    return false;
}

static bool parse_arguments(int argc, char **argv, settings *wanted) {
    static const struct option options[] = {{"latency", required_argument, NULL, 'l'},
                                            {"snapshot", required_argument, NULL, 's'},
                                            {"trusted-network", no_argument, NULL, 't'},
                                            {0}};
    bool ok = true;
    for (int option; ok && (option = getopt_long(argc, argv, "", options, NULL)) != -1;) {
        if (option == 't')
            wanted->trusts_network = true;
        else if (option == 'l')
            ok = parse_number("--latency", optarg, 1, MAX_LATENCY_MS, &wanted->latency_ms);
        else
            ok = option == 's' && parse_number("--snapshot", optarg, MIN_SNAPSHOT_ENTRIES,
                                               MAX_SNAPSHOT_ENTRIES, &wanted->snapshot_entries);
    }
    unsigned id;
    if (!ok || argc - optind != OPERANDS || !parse_number("ID", argv[optind], 1, UINT32_MAX, &id))
        return false;
    wanted->id = id;
    wanted->address = argv[optind + 1];
    wanted->folder = argv[optind + 2];
    return true;
}

/* Only numbers count, since a name may resolve to anything. */
static bool is_loopback(const char *address) {
    static const char ipv6[] = "[::1]";
    size_t size = strncmp(address, ipv6, strlen(ipv6)) == 0 ? strlen(ipv6) : strcspn(address, ":");
    const char *port = address + size + (address[size] == ':');
    char host[INET_ADDRSTRLEN] = "";
    if (size >= sizeof host || port[strspn(port, "0123456789")] != '\0') return false;
    memcpy(host, address, size);
    struct in_addr ipv4;
    return strcmp(host, ipv6) == 0 || (inet_pton(AF_INET, host, &ipv4) == 1 &&
                                       ntohl(ipv4.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET);
}

/* Makes the folder, and locks it until the process ends: two nodes would ruin each other's log. */
static bool claim_folder(const char *folder) {
    int held = mkdir(folder, S_IRWXU) == 0 || errno == EEXIST
                   ? open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC)
                   : -1;
    if (held >= 0 && flock(held, LOCK_EX | LOCK_NB) == 0) return true;
    warnx("%s: %s", folder, errno == EWOULDBLOCK ? "another node is using it" : strerror(errno));
    return false;
}

/* While its WAL is empty, dqlite 1.11 cannot read back a page that a large transaction has spilled
 * there. Nothing is lost by not spilling, since that WAL is in memory too. */
static int forbid_spills(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
    (void)api;
    return sqlite3_exec(db, "PRAGMA cache_spill = OFF", NULL, NULL, message);
}

/* NULL on failure, after which the process must end. */
static dqlite_node *start_node(const settings *wanted) {
    dqlite_node *node = NULL;
    unsigned entries = wanted->snapshot_entries;
    if (dqlite_node_create(wanted->id, wanted->address, wanted->folder, &node) != 0)
        warnx("cannot make a node in %s", wanted->folder);
    else if (dqlite_node_set_bind_address(node, wanted->address) != 0)
        warnx("cannot listen on %s: it is in use, or is not a local IP:PORT", wanted->address);
    else if (dqlite_node_set_network_latency_ms(node, wanted->latency_ms) != 0 ||
             dqlite_node_set_snapshot_params(node, entries, entries) != 0)
        warnx("dqlite refuses that --latency or --snapshot");
    else if (dqlite_node_start(node) != 0)
        warnx("cannot start in %s: %s", wanted->folder, dqlite_node_errmsg(node));
    else
        return node;
    return NULL;
}

int main(int argc, char **argv) {
    settings wanted = {.latency_ms = DEFAULT_LATENCY_MS,
                       .snapshot_entries = DEFAULT_SNAPSHOT_ENTRIES};
    if (!parse_arguments(argc, argv, &wanted)) {
        (void)fputs(usage, stderr);
        return EXIT_USAGE;
    }
    if (!wanted.trusts_network && !is_loopback(wanted.address)) {
        warnx(
            "%s is not a loopback address such as 127.0.0.1:9001. A node has no authentication, "
            "so give --trusted-network only if all who can reach it may read and write everything",
            wanted.address);
        return EXIT_USAGE;
    }
    /* dqlite's thread inherits the mask, so these reach only sigwait(). */
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    sigprocmask(SIG_BLOCK, &endings, NULL);
    (void)signal(SIGPIPE, SIG_IGN);

    /* dqlite opens the connections itself, and lets none of them load an extension. */
    if (sqlite3_auto_extension((void (*)(void))sqlite3_seq_init) != SQLITE_OK ||
        sqlite3_auto_extension((void (*)(void))forbid_spills) != SQLITE_OK) {
        warnx("cannot register the extension");
        return EXIT_FAILURE;
    }
    dqlite_node *node = claim_folder(wanted.folder) ? start_node(&wanted) : NULL;
    if (!node) return EXIT_FAILURE;
    printf("listening on %s\n", wanted.address);
    (void)fflush(stdout);

    int ending;
    sigwait(&endings, &ending);
    if (dqlite_node_stop(node) != 0) return EXIT_FAILURE;
    dqlite_node_destroy(node);
    return EXIT_SUCCESS;
}
