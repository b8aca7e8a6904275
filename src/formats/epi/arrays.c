/* The entries of each declared name, and where each one's value is written. */
#include "formats/epi/scope.h"

static uint64_t key_of(const int *index, int rank) {
    uint64_t key = 0;
    for (int axis = 0; axis < rank; axis++) key = km_hash(key, (uint64_t)index[axis]);
    return key;
}

km_entry *km_find_entry(km_scope *scope, km_declaration *declaration, const int *index, km_span used_at) {
    const km_map_value *found = km_map_find(&declaration->by_index, key_of(index, declaration->rank));
    if (found) return found->object;
    km_entries all = declaration->entries;
    km_error(scope->diags, used_at, "there is no '%s'",
             km_indexed_name(scope->arena, declaration->name, index, declaration->axes, declaration->rank));
    if (all.count > 0)
        km_hint(scope->diags, "the entries run from %s to %s", all.items[0]->name,
                all.items[all.count - 1]->name);
    return NULL;
}

/* The entries that one target stands for, under one set of bindings. */
typedef struct block {
    km_index_set axes[KM_MAX_DIMENSIONS];
    double size;
} block;

static bool read_block(km_scope *scope, km_declaration *declaration, km_syntax *target,
                       const km_binding *bindings, block *out) {
    out->size = 1;
    for (int axis = 0; axis < declaration->rank; axis++) {
        km_syntax *syntax = target->indexes.items[axis];
        const km_index_set *set = NULL;
        if (!km_read_set(scope, syntax, bindings, &set)) return false;
        out->axes[axis] = set ? *set : (km_index_set){.count = 1};
        if (!set &&
            !km_read_index(scope, syntax, bindings, declaration->axes[axis], &out->axes[axis].first, &set))
            return false;
        if (declaration->stage == KM_UNDER_WAY && !declaration->axes[axis]) declaration->axes[axis] = set;
        out->size *= out->axes[axis].count;
    }
    return true;
}

/* The last axis runs fastest. */
static void index_in_block(const block *entries, int rank, int number, int *index) {
    for (int axis = rank - 1; axis >= 0 && entries->axes[axis].count > 0; axis--) {
        index[axis] = km_member(&entries->axes[axis], number % entries->axes[axis].count);
        number /= entries->axes[axis].count;
    }
}

static bool check_size(km_scope *scope, const km_declaration *declaration, double count, km_span span) {
    bool is_state = declaration->kind == KM_SAYS_STATE;
    if (is_state) count += scope->model->states.count;
    int limit = is_state ? KM_MAX_STATES : KM_MAX_ENTRIES;
    if (count > limit)
        km_error(scope->diags, span, "this makes %.0f %s, and the limit is %d", count,
                 is_state ? "states" : "entries", limit);
    return count <= limit;
}

static const km_binding *keep_bindings(km_arena *arena, const km_binding *bindings) {
    if (!bindings) return NULL;
    km_binding *copy = KM_CLONE(arena, km_binding, bindings, 1);
    copy->outer = keep_bindings(arena, bindings->outer);
    return copy;
}

km_definition *km_spread_value(km_scope *scope, km_entries entries, km_syntax *value,
                               const km_binding *bindings) {
    km_definition *definitions = KM_NEW(scope->arena, km_definition, entries.count);
    int rank = entries.count > 0 ? entries.items[0]->owner->rank : 0;
    int *positions = KM_NEW(scope->arena, int, entries.count *rank),
        *extent = KM_NEW(scope->arena, int, rank);
    for (int axis = 0; axis < rank; axis++) {
        km_map seen = {.arena = scope->arena};
        for (int i = 0; i < entries.count; i++) {
            km_map_value *place = km_map_put(&seen, (uint64_t)entries.items[i]->index[axis]);
            if (place->index == 0) place->index = ++extent[axis];
            positions[i * rank + axis] = place->index - 1;
        }
    }
    for (int i = 0; i < entries.count; i++)
        definitions[i] = (km_definition){value, bindings, &positions[(size_t)i * (size_t)rank], extent, NULL};
    return definitions;
}

/* The entries that one item names over all the repeats of its statement, each with its bindings. */
typedef struct gathering {
    km_declaration *declaration;
    const km_item *item;
    km_entries entries;
    KM_LIST(const km_binding *) bindings;
} gathering;

static void note_bindings(km_scope *scope, gathering *found, const km_binding *bindings) {
    const km_binding *kept = keep_bindings(scope->arena, bindings);
    while (found->bindings.count < found->entries.count) KM_PUSH(scope->arena, found->bindings, kept);
}

static void define_gathered(km_scope *scope, const gathering *found) {
    km_definition *definitions = km_spread_value(scope, found->entries, found->item->value, NULL);
    for (int i = 0; i < found->entries.count; i++) {
        definitions[i].bindings = found->bindings.items[i];
        definitions[i].replaced = found->entries.items[i]->definition;
        found->entries.items[i]->definition = &definitions[i];
    }
}

static bool add_entries(km_scope *scope, const km_binding *bindings, void *context) {
    gathering *found = context;
    km_declaration *declaration = found->declaration;
    km_span span = found->item->target->span;
    block entries = {0};
    if (!read_block(scope, declaration, found->item->target, bindings, &entries)) return false;
    double expected = found->entries.count == 0 ? entries.size * scope->repeats : entries.size;
    if (!check_size(scope, declaration, declaration->entries.count + expected, span)) return false;

    for (int i = 0; i < (int)entries.size; i++) {
        int *index = KM_NEW(scope->arena, int, declaration->rank);
        index_in_block(&entries, declaration->rank, i, index);
        km_map_value *place = km_map_put(&declaration->by_index, key_of(index, declaration->rank));
        const char *name =
            km_indexed_name(scope->arena, declaration->name, index, declaration->axes, declaration->rank);
        if (place->object) {
            km_error(scope->diags, span, "'%s' is declared twice", name);
            return false;
        }
        km_entry entry = {.name = name, .owner = declaration, .item = found->item, .index = index};
        place->object = KM_CLONE(scope->arena, km_entry, &entry, 1);
        KM_PUSH(scope->arena, declaration->entries, place->object);
        KM_PUSH(scope->arena, found->entries, place->object);
    }
    note_bindings(scope, found, bindings);
    return true;
}

bool km_select_entries(km_scope *scope, km_declaration *declaration, km_syntax *target,
                       const km_binding *bindings, km_entries *out) {
    if (target->indexes.count == 0) {
        for (int i = 0; i < declaration->entries.count; i++)
            KM_PUSH(scope->arena, *out, declaration->entries.items[i]);
        return true;
    }
    if (target->indexes.count != declaration->rank) {
        km_error(scope->diags, target->span, "'%s' has %d %s, not %d", declaration->name, declaration->rank,
                 declaration->rank == 1 ? "index" : "indexes", target->indexes.count);
        return false;
    }
    block entries = {0};
    if (!read_block(scope, declaration, target, bindings, &entries)) return false;
    for (int i = 0; i < entries.size && i <= declaration->entries.count; i++) {
        int index[KM_MAX_DIMENSIONS] = {0};
        index_in_block(&entries, declaration->rank, i, index);
        km_entry *entry = km_find_entry(scope, declaration, index, target->span);
        if (!entry) return false;
        KM_PUSH(scope->arena, *out, entry);
    }
    return true;
}

static bool add_overridden(km_scope *scope, const km_binding *bindings, void *context) {
    gathering *found = context;
    if (!km_select_entries(scope, found->declaration, found->item->target, bindings, &found->entries))
        return false;
    note_bindings(scope, found, bindings);
    return true;
}

static bool gather(km_scope *scope, km_declaration *declaration, const km_item *item, km_syntaxes loops,
                   km_visit_fn *add) {
    gathering found = {.declaration = declaration, .item = item};
    if (!km_for_each(scope, loops, NULL, add, &found)) return false;
    define_gathered(scope, &found);
    return true;
}

static bool make_entries(km_scope *scope, km_declaration *declaration) {
    if (declaration->rank > KM_MAX_DIMENSIONS) {
        km_error(scope->diags, declaration->origins.items[0].item->target->span,
                 "an array can have at most %d indexes", KM_MAX_DIMENSIONS);
        return false;
    }
    for (int i = 0; i < declaration->origins.count; i++) {
        km_origin origin = declaration->origins.items[i];
        // A scalar may share a repeated statement with arrays.
        km_syntaxes loops = declaration->rank > 0 ? origin.statement->loops : (km_syntaxes){0};
        if (!gather(scope, declaration, origin.item, loops, add_entries)) return false;
    }
    for (int i = 0; i < scope->overrides.count; i++) {
        km_override override = scope->overrides.items[i];
        if (km_find_declaration(scope, override.item->target->text) != declaration) continue;
        if (!gather(scope, declaration, override.item, override.loops, add_overridden)) return false;
    }
    return true;
}

/* States get their symbols at once, so that they keep the order in which they were declared. */
static void add_states(km_scope *scope, const km_declaration *declaration) {
    km_model *model = scope->model;
    for (int i = 0; i < declaration->entries.count; i++) {
        km_entry *entry = declaration->entries.items[i];
        entry->value = km_symbol(scope->pool, KM_STATE, model->states.count, entry->name);
        entry->stage = KM_DONE;
        KM_PUSH(model->arena, model->states,
                (km_state){.symbol = entry->value, .span = entry->item->target->span});
    }
}

bool km_expand_declaration(km_scope *scope, km_declaration *declaration, km_span used_at) {
    if (declaration->stage == KM_UNDER_WAY)
        km_error(scope->diags, used_at, "the size of '%s' depends on itself", declaration->name);
    if (declaration->stage != KM_UNSEEN) return declaration->stage == KM_DONE;
    double outer_repeats = scope->repeats;
    scope->repeats = 1;
    declaration->stage = KM_UNDER_WAY;
    declaration->stage = make_entries(scope, declaration) ? KM_DONE : KM_BROKEN;
    scope->repeats = outer_repeats;
    if (declaration->stage == KM_DONE && declaration->kind == KM_SAYS_STATE) add_states(scope, declaration);
    return declaration->stage == KM_DONE;
}
