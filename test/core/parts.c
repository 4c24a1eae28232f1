#include "parts.h"

#include "storage/header.h"

seq_blob finish_blob(seq_writer *writer, seq_kind id) {
    seq_blob blob;
    CHECK_OK(seq_writer_finish(writer, id, &blob));
    return keep_blob(blob);
}

seq_parser reopen(seq_writer *writer) {
    seq_write_number(writer, 0); /* no real directory is empty */
    seq_origin origin = in_memory(finish_blob(writer, SEQ_KIND_SEQUENCE));
    seq_container *container = scratch(1, sizeof *container);
    seq_parser parser;
    CHECK_OK(seq_container_open(container, &origin, SEQ_ONLY(SEQ_KIND_SEQUENCE), &parser, NULL));
    return parser;
}

void close_parser(seq_parser *parser) {
    seq_parse_number(parser, 0);
    CHECK_OK(seq_parse_finish(parser, NULL));
    CHECK_OK(seq_pages_status(&parser->container->pages));
    seq_container_close(parser->container);
}

uint8_t *body_byte(const seq_parser *parser, uint64_t offset) {
    return (uint8_t *)parser->container->pages.bytes + offset;
}

size_t body_size_of(seq_blob blob) {
    return seq_load64(blob.bytes + SEQ_AT_BODY_SIZE);
}

seq_writer take_apart(seq_blob blob) {
    seq_writer writer = seq_writer_start(&host.env);
    seq_buffer_append(&writer.directory, blob.bytes + SEQ_HEADER_SIZE,
                      seq_load32(blob.bytes + SEQ_AT_DIRECTORY_SIZE));
    size_t body_size = body_size_of(blob);
    seq_buffer_append(&writer.body, blob.bytes + blob.size - body_size, body_size);
    return writer;
}

seq_blob with_header_field(seq_blob blob, size_t offset, uint16_t number) {
    uint8_t *bytes = scratch_copy(blob.bytes, blob.size);
    seq_store16(bytes + offset, number);
    seq_store64(bytes + SEQ_AT_CHECKSUM, seq_front_checksum(bytes, blob.size - body_size_of(blob)));
    return (seq_blob){bytes, blob.size};
}
