#include "rules.h"

#ifdef __x86_64__
enum { FRAME_POINTER_COLUMN = 6, STACK_POINTER_COLUMN = 7 };
#else
enum { FRAME_POINTER_COLUMN = 29, STACK_POINTER_COLUMN = 31 };
#endif

/* DW_CFA_*. The last three have an operand in their low six bits. */
enum {
    NOP = 0x00,
    ADVANCE_LOC1 = 0x02,
    ADVANCE_LOC2 = 0x03,
    ADVANCE_LOC4 = 0x04,
    OFFSET_EXTENDED = 0x05,
    RESTORE_EXTENDED = 0x06,
    UNDEFINED = 0x07,
    SAME_VALUE = 0x08,
    REGISTER = 0x09,
    REMEMBER_STATE = 0x0a,
    RESTORE_STATE = 0x0b,
    DEF_CFA = 0x0c,
    DEF_CFA_REGISTER = 0x0d,
    DEF_CFA_OFFSET = 0x0e,
    DEF_CFA_EXPRESSION = 0x0f,
    EXPRESSION = 0x10,
    OFFSET_EXTENDED_SF = 0x11,
    DEF_CFA_SF = 0x12,
    DEF_CFA_OFFSET_SF = 0x13,
    NEGATE_RA_STATE_WITH_PC = 0x2c,
    NEGATE_RA_STATE = 0x2d,
    GNU_ARGS_SIZE = 0x2e,
    ADVANCE_LOC = 0x40,
    OFFSET = 0x80,
    RESTORE = 0xc0,
    OPERAND_BITS = 0x3f,
};

/* DW_OP_* */
enum { OP_DEREF = 0x06, OP_BREG0 = 0x70 };

enum { MOST_REMEMBERED = 2 }; /* compilers use one */

struct machine {
    const struct table_entry *entry;
    struct cursor code;
    uintptr_t location;
    struct rules now, initial, remembered[MOST_REMEMBERED];
    unsigned depth;
};

static enum origin origin_of(uint64_t column)
{
    if (column == STACK_POINTER_COLUMN)
        return STACK_POINTER;
    return column == FRAME_POINTER_COLUMN ? FRAME_POINTER : UNKNOWN;
}

/* Only "register plus offset", and the word there: what gcc writes when it realigns a stack. */
static struct rule read_expression(struct cursor *code, bool in_memory)
{
    struct cursor block = cursor_block(code);
    enum origin origin = origin_of(cursor_fixed(&block, 1) - OP_BREG0);
    int32_t offset = (int32_t)cursor_signed(&block);
    if (!in_memory && block.left) {
        in_memory = true;
        if (cursor_fixed(&block, 1) != OP_DEREF)
            cursor_fail(&block);
    }
    return (struct rule){offset, block.left || block.failed ? UNKNOWN : origin, in_memory};
}

static int32_t read_offset(struct machine *machine, bool is_signed)
{
    return (int32_t)(cursor_varying(&machine->code, is_signed) * machine->entry->data_unit);
}

static void define_stack_pointer(struct machine *machine, unsigned operation)
{
    struct rule *rule = &machine->now.stack_pointer;
    if (operation == DEF_CFA || operation == DEF_CFA_SF || operation == DEF_CFA_REGISTER)
        *rule = (struct rule){rule->offset, origin_of(cursor_unsigned(&machine->code)), false};
    if (operation == DEF_CFA || operation == DEF_CFA_OFFSET)
        rule->offset = (int32_t)cursor_unsigned(&machine->code);
    if (operation == DEF_CFA_SF || operation == DEF_CFA_OFFSET_SF)
        rule->offset = read_offset(machine, true);
}

static struct rule read_rule(struct machine *machine, unsigned operation, struct rule initial)
{
    switch (operation) {
    case OFFSET:
    case OFFSET_EXTENDED:
    case OFFSET_EXTENDED_SF:
        return (struct rule){read_offset(machine, operation == OFFSET_EXTENDED_SF),
                             CALLER_STACK_POINTER, true};
    case RESTORE:
    case RESTORE_EXTENDED:
        return initial;
    case EXPRESSION:
        return read_expression(&machine->code, true);
    case REGISTER:
        cursor_unsigned(&machine->code);
        return (struct rule){.origin = UNKNOWN};
    default:
        return (struct rule){.origin = operation == SAME_VALUE ? UNCHANGED : UNKNOWN};
    }
}

static void define_register(struct machine *machine, unsigned operation, uint64_t column)
{
    bool is_return = column == machine->entry->return_column;
    struct rule rule =
        read_rule(machine, operation,
                  is_return ? machine->initial.return_address : machine->initial.frame_pointer);
    if (is_return)
        machine->now.return_address = rule;
    else if (column == FRAME_POINTER_COLUMN)
        machine->now.frame_pointer = rule;
}

static void remember_or_restore(struct machine *machine, unsigned operation)
{
    if (operation == REMEMBER_STATE && machine->depth < MOST_REMEMBERED)
        machine->remembered[machine->depth++] = machine->now;
    else if (operation == RESTORE_STATE && machine->depth)
        machine->now = machine->remembered[--machine->depth];
    else
        cursor_fail(&machine->code);
}

static void advance(struct machine *machine, uint64_t units)
{
    machine->location += units * machine->entry->code_unit;
}

static void execute_extended(struct machine *machine, unsigned operation)
{
    switch (operation) {
    case ADVANCE_LOC1:
    case ADVANCE_LOC2:
    case ADVANCE_LOC4:
        advance(machine, cursor_fixed(&machine->code, 1U << (operation - ADVANCE_LOC1)));
        break;
    case DEF_CFA:
    case DEF_CFA_SF:
    case DEF_CFA_REGISTER:
    case DEF_CFA_OFFSET:
    case DEF_CFA_OFFSET_SF:
        define_stack_pointer(machine, operation);
        break;
    case DEF_CFA_EXPRESSION:
        machine->now.stack_pointer = read_expression(&machine->code, false);
        break;
    case OFFSET_EXTENDED:
    case OFFSET_EXTENDED_SF:
    case RESTORE_EXTENDED:
    case UNDEFINED:
    case SAME_VALUE:
    case REGISTER:
    case EXPRESSION:
        define_register(machine, operation, cursor_unsigned(&machine->code));
        break;
    case REMEMBER_STATE:
    case RESTORE_STATE:
        remember_or_restore(machine, operation);
        break;
    case GNU_ARGS_SIZE:
        cursor_unsigned(&machine->code);
        break;
    case NOP:
    case NEGATE_RA_STATE: /* the walk strips every return address, whether it is signed or not */
    case NEGATE_RA_STATE_WITH_PC:
        break;
    default:
        cursor_fail(&machine->code);
    }
}

static bool run(struct machine *machine, struct cursor code, uintptr_t address)
{
    machine->code = code;
    while (machine->code.left && machine->location <= address) {
        unsigned byte = (unsigned)cursor_fixed(&machine->code, 1);
        unsigned operand = byte & OPERAND_BITS, operation = byte - operand;
        if (operation == ADVANCE_LOC)
            advance(machine, operand);
        else if (operation)
            define_register(machine, operation, operand);
        else
            execute_extended(machine, byte);
    }
    return !machine->code.failed;
}

bool rules_at(const struct table_entry *entry, uintptr_t address, struct rules *rules)
{
    struct machine machine = {
        .entry = entry, .location = entry->function, .now.frame_pointer.origin = UNCHANGED};
    if (!run(&machine, entry->common_instructions, address))
        return false;
    machine.initial = machine.now;
    if (!run(&machine, entry->instructions, address))
        return false;
    *rules = machine.now;
    return true;
}
