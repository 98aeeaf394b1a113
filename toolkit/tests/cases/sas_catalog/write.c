/* Writes formats.sas7bcat and export.sas7bdat with ReadStat, since pyreadstat writes neither.
 *
 * ReadStat 1.1.9 writes a catalogue that it cannot read. Use the later one in the source archive of
 * pyreadstat 1.3.8: compile this file with the C files of its src and src/sas, and with -lm.
 */
#include <stdio.h>
#include <readstat.h>

#define PATIENTS 60

static ssize_t write_bytes(const void *bytes, size_t length, void *file) {
    return fwrite(bytes, 1, length, file);
}

static readstat_writer_t *new_writer(void) {
    readstat_writer_t *writer = readstat_writer_init();
    readstat_set_data_writer(writer, write_bytes);
    readstat_writer_set_file_timestamp(writer, 0);
    return writer;
}

/* The last of `labels` is NULL. */
static void add_numeric(readstat_writer_t *writer, char *name, double *codes, char **labels) {
    readstat_label_set_t *format = readstat_add_label_set(writer, READSTAT_TYPE_DOUBLE, name);
    for (int i = 0; labels[i]; i++)
        readstat_label_double_value(format, codes[i], labels[i]);
}

static void add_text(readstat_writer_t *writer, char *name, char **codes, char **labels) {
    readstat_label_set_t *format = readstat_add_label_set(writer, READSTAT_TYPE_STRING, name);
    for (int i = 0; labels[i]; i++)
        readstat_label_string_value(format, codes[i], labels[i]);
}

static void write_catalog(FILE *file) {
    readstat_writer_t *writer = new_writer();
    readstat_writer_set_file_format_is_64bit(writer, 0);
    add_numeric(writer, "EXIT", (double[]){1, 2, 3}, (char *[]){"Died", "Transplant", "Alive", NULL});
    add_text(writer, "$DISEASE", (char *[]){"C", "H", "CIRRH", "HCC"},
             (char *[]){"Cirrhosis", "Hepatocellular carcinoma", "Scarred liver", "Tumour", NULL});
    add_numeric(writer, "ABO", (double[]){0, 1}, (char *[]){"A", "B", NULL});
    add_numeric(writer, "MELDCL", (double[]){1, 6}, (char *[]){"6-14", "36-40", NULL});
    add_numeric(writer, "SEVERE", (double[]){10, 30}, (char *[]){"Mild", "Severe", NULL});
    add_numeric(writer, "STATUS", (double[]){0, 1}, (char *[]){"Suspended", "On the list", NULL});
    add_numeric(writer, "DGN", (double[]){999, 4215, 4400, 4401},
                (char *[]){"HCC", "Alcohol", "Hepatoma", "Hepatoma and cirrhosis", NULL});
    add_numeric(writer, "REMCD", (double[]){4, 12, 13},
                (char *[]){"Deceased donor", "Condition improved", "Deteriorated", NULL});
    add_numeric(writer, "CANDSTAT", (double[]){6011, 6210, 6222, 6999},
                (char *[]){"Status 1A", "MELD/PELD 10", "MELD/PELD 22", "Inactive now", NULL});
    add_text(writer, "$ORGAN", (char *[]){"LI", "IN"}, (char *[]){"Liver", "Intestine", NULL});
    readstat_begin_writing_sas7bcat(writer, file);
    readstat_end_writing(writer);
}

static void write_export(FILE *file) {
    readstat_writer_t *writer = new_writer();
    readstat_variable_t *indication = readstat_add_variable(writer, "indication", READSTAT_TYPE_STRING, 8);
    readstat_variable_t *meld = readstat_add_variable(writer, "meld", READSTAT_TYPE_DOUBLE, 8);
    readstat_variable_t *listed = readstat_add_variable(writer, "listing_date", READSTAT_TYPE_DOUBLE, 8);
    readstat_variable_t *left = readstat_add_variable(writer, "exit_date", READSTAT_TYPE_DOUBLE, 8);
    readstat_variable_t *outcome = readstat_add_variable(writer, "outcome", READSTAT_TYPE_DOUBLE, 8);
    readstat_variable_set_format(indication, "$DISEASE");
    readstat_variable_set_format(listed, "DATE");
    readstat_variable_set_format(left, "DATE");
    readstat_variable_set_format(outcome, "EXIT");
    readstat_begin_writing_sas7bdat(writer, file, PATIENTS);
    for (int patient = 0; patient < PATIENTS; patient++) {
        int listing_day = 21915 + 6 * patient; /* from 2020-01-01 */
        readstat_begin_row(writer);
        readstat_insert_string_value(writer, indication, patient % 4 ? "C" : "H");
        readstat_insert_double_value(writer, meld, patient % 2 ? 10 : 30);
        readstat_insert_double_value(writer, listed, listing_day);
        readstat_insert_double_value(writer, left, listing_day + 20);
        readstat_insert_double_value(writer, outcome, 1 + patient % 3);
        readstat_end_row(writer);
    }
    readstat_end_writing(writer);
}

int main(void) {
    write_catalog(fopen("formats.sas7bcat", "wb"));
    write_export(fopen("export.sas7bdat", "wb"));
    return 0;
}
