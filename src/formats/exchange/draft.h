/* The .epi text of a translation, as it is being written. Each line remembers what it stands for. */
#ifndef KM_FORMATS_EXCHANGE_DRAFT_H
#define KM_FORMATS_EXCHANGE_DRAFT_H

#include "model/model.h"

/* Make one as `km_draft draft = {{.arena = arena}}`. */
typedef struct km_draft {
    km_text text;
    KM_LIST(km_span) origins;
    bool wants_gap;
} km_draft;

/* A statement, wrapped if it is long. `remark` is any text, for a comment beside it, or NULL. */
void km_draft_statement(km_draft *draft, km_span origin, const char *remark, const char *format, ...)
    KM_PRINTF(4);
void km_draft_comment(km_draft *draft, const char *remark);
void km_draft_title(km_draft *draft, const char *title);
/* One blank line before whatever comes next. */
void km_draft_gap(km_draft *draft);
/* The finished text, in `arena`, under the original's name. */
const km_source *km_draft_source(km_arena *arena, km_draft *draft, const km_source *original);

/* A copy in which control characters, line ends among them, have become spaces. */
char *km_one_line(km_arena *arena, const char *text);

#endif
