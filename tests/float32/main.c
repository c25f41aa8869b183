// micropython32 SCRIPT: runs one script, with imports from the working directory.
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "py/builtin.h"
#include "py/compile.h"
#include "py/gc.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "shared/runtime/gchelper.h"

static _Alignas(16) char heap[200 * 1024];

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}

void nlr_jump_fail(void *value) {
    abort();
}

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t length) {
    return fwrite(text, 1, length, stdout);
}

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t length) {
    mp_hal_stdout_tx_strn(text, length);
}

mp_import_stat_t mp_import_stat(const char *path) {
    struct stat found;
    if (stat(path, &found) != 0) {
        return MP_IMPORT_STAT_NO_EXIST;
    }
    return S_ISDIR(found.st_mode) ? MP_IMPORT_STAT_DIR : MP_IMPORT_STAT_FILE;
}

// Not inlined, so that the collector finds its locals below the top of the stack.
static MP_NOINLINE int run(const char *script) {
    nlr_buf_t escape;
    if (nlr_push(&escape) != 0) {
        mp_obj_print_exception(&mp_plat_print, escape.ret_val);
        return EXIT_FAILURE;
    }
    mp_lexer_t *source = mp_lexer_new_from_file(qstr_from_str(script));
    mp_parse_compile_execute(source, MP_PARSE_FILE_INPUT, mp_globals_get(), mp_locals_get());
    nlr_pop();
    return EXIT_SUCCESS;
}

int main(int count, char **arguments) {
    mp_stack_ctrl_init();
    mp_stack_set_limit(40000);
    gc_init(heap, heap + sizeof heap);
    mp_init();
    return count == 2 ? run(arguments[1]) : EXIT_FAILURE;
}
