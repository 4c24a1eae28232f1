#include "search/instances.h"

/* How far an instance covers after its start. */
static uint64_t reach_of(const node *group, const node *phrase) {
    return group == phrase ? 0 : phrase->words.count + (uint64_t)group->distance;
}

static range cover_of(int64_t start, uint64_t reach, range document) {
    return (range){start, seq_advance(start, SEQ_MIN(reach, seq_distance(start, document.last)))};
}

/* Moves on to the document that holds `rowid`. */
static const range *document_at(const range *document, doc_parts where, int64_t rowid) {
    while (document->last < rowid && document + 1 < where.documents + where.count) document++;
    return document;
}

/* Lists the phrase's instances that cover any rowid of `targets`, each of which is in a document.
 */
static void find_covering(instance_finder *finder, node *phrase, uint64_t reach, doc_parts where,
                          const range *targets, size_t count) {
    range_list *sought = &finder->sought;
    uint64_t tail = phrase->words.count - 1;
    phrase->starts.count = 0;
    if (count == 0 || !ranges_reset(finder->conn, sought, count)) return;
    const range *document = where.documents;
    for (size_t i = 0; i < count; i++) {
        document = document_at(document, where, targets[i].first);
        if (seq_distance(document->first, document->last) < tail) continue;
        uint64_t before = seq_distance(document->first, targets[i].first);
        int64_t first = seq_advance(document->first, before - SEQ_MIN(before, reach));
        int64_t last = phrase->at_start ? document->first : document->last - (int64_t)tail;
        ranges_append(sought, (range){first, SEQ_MIN(last, targets[i].last)});
    }
    terms_find_within(&phrase->words, sought->items, sought->count, &phrase->starts);
}

/* Narrows `targets` to what the phrase's instances cover, and leaves that in finder->matched. */
static void keep_covered(instance_finder *finder, const node *phrase, uint64_t reach,
                         doc_parts where, const range *targets, size_t count) {
    const rowid_list *starts = &phrase->starts;
    range_list both = finder->sought; /* `targets` may be the last that were matched */
    range_list *covered = &finder->covered;
    finder->sought = finder->matched;
    bool has_room = ranges_reset(finder->conn, &both, starts->count + count) &&
                    ranges_reset(finder->conn, covered, starts->count);
    const range *document = where.documents;
    for (size_t i = 0; has_room && i < starts->count; i++) {
        document = document_at(document, where, starts->items[i]);
        ranges_append(covered, cover_of(starts->items[i], reach, *document));
    }
    for (size_t i = 0, k = 0; has_room && i < covered->count && k < count;) {
        both.items[both.count] = range_intersect(covered->items[i], targets[k]);
        both.count += !range_is_empty(both.items[both.count]);
        bool ends_first = covered->items[i].last < targets[k].last;
        i += ends_first;
        k += !ends_first;
    }
    finder->matched = both;
}

/* Takes the first `narrowing` phrases in turn, the rarest first, and one more if there is one. Each
 * is sought only where those before it cover. */
static const node *match_group(instance_finder *finder, const node *group, doc_parts where,
                               size_t narrowing) {
    const range *targets = where.parts;
    size_t count = where.count;
    node *phrase = NULL;
    for (size_t i = 0; i < group->count; i++) {
        phrase = group->by_rarity[i];
        find_covering(finder, phrase, reach_of(group, phrase), where, targets, count);
        if (i == narrowing) break;
        keep_covered(finder, phrase, reach_of(group, phrase), where, targets, count);
        targets = finder->matched.items;
        count = finder->matched.count;
    }
    return phrase;
}

const rowid_list *instances_witness(instance_finder *finder, node *group, doc_parts where) {
    if (group->kind == NODE_NEAR)
        return &match_group(finder, group, where, group->count - 1)->starts;
    find_covering(finder, group, 0, where, where.parts, where.count);
    return &group->starts;
}

static void keep_counting(node *phrase, uint64_t reach, doc_parts where,
                          const range_list *matched) {
    rowid_list *starts = &phrase->starts;
    const range *document = where.documents;
    size_t kept = 0;
    for (size_t i = 0, k = 0; i < starts->count; i++) {
        int64_t start = starts->items[i];
        document = document_at(document, where, start);
        while (k < matched->count && matched->items[k].last < start) k++;
        if (k < matched->count && matched->items[k].first <= cover_of(start, reach, *document).last)
            starts->items[kept++] = start;
    }
    starts->count = kept;
}

void instances_find(instance_finder *finder, node *group, const range *documents, size_t count) {
    doc_parts where = {documents, documents, count};
    if (group->kind == NODE_PHRASE) {
        instances_witness(finder, group, where);
        return;
    }
    match_group(finder, group, where, group->count);
    for (size_t i = 0; i < group->count; i++)
        keep_counting(group->children[i], reach_of(group, group->children[i]), where,
                      &finder->matched);
}

void instances_free(instance_finder *finder) {
    sqlite3_free(finder->sought.items);
    sqlite3_free(finder->covered.items);
    sqlite3_free(finder->matched.items);
    *finder = (instance_finder){0};
}
