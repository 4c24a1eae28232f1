/* Finds a file's separator: the one that splits most of the first rows into as many cells. */
#ifndef EXT_IMPORT_SNIFF_H
#define EXT_IMPORT_SNIFF_H

#include "import/sample.h"

/* Takes a new splitter past skip=, Excel's sep= and all comments but the last, which it holds. It
 * sets the separator, and fills the sample. Returns whether nothing has failed. */
bool csv_sniff(csv_splitter *splitter, const csv_options *options, csv_sample *sample);

#endif
