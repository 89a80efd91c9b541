#include "target.h"

#include "../message.h"

#include <elf.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#ifdef __x86_64__
#define OUR_MACHINE EM_X86_64
#else
#define OUR_MACHINE EM_AARCH64
#endif

/* The kernel's limits on a "#!" line and on scripts that interpret scripts. */
enum { SCRIPT_LINE = 256, SCRIPT_DEPTH = 5 };

static bool is_executable(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) && access(path, X_OK) == 0;
}

/* The file that execvp would run, or NULL. */
static char *search_path(const char *command)
{
    if (strchr(command, '/'))
        return must(strdup(command));
    const char *folders = getenv("PATH");
    for (const char *next = folders ? folders : "/bin:/usr/bin";; next++) {
        int length = (int)strcspn(next, ":");
        char *path = format_text("%.*s%s%s", length, next, length ? "/" : "", command);
        if (is_executable(path))
            return path;
        free(path);
        next += length;
        if (!*next)
            return NULL;
    }
}

static bool read_at(int file, void *into, size_t size, uint64_t offset)
{
    return pread(file, into, size, (off_t)offset) == (ssize_t)size;
}

static bool find_segment(int file, const Elf64_Ehdr *elf, uint32_t type, Elf64_Phdr *segment)
{
    for (unsigned i = 0; i < elf->e_phnum; i++)
        if (read_at(file, segment, sizeof *segment, elf->e_phoff + i * sizeof *segment) &&
            segment->p_type == type)
            return true;
    return false;
}

/* The value of the dynamic section's first entry with this tag. Returns whether there is one. */
static bool find_dynamic(int file, const Elf64_Ehdr *elf, Elf64_Sxword tag, uint64_t *value)
{
    Elf64_Phdr dynamic;
    Elf64_Dyn entry;
    if (!find_segment(file, elf, PT_DYNAMIC, &dynamic))
        return false;
    for (uint64_t at = dynamic.p_offset;
         read_at(file, &entry, sizeof entry, at) && entry.d_tag != DT_NULL; at += sizeof entry)
        if (entry.d_tag == tag) {
            *value = entry.d_un.d_val;
            return true;
        }
    return false;
}

/* The dynamic linker has no interpreter either. Its soname tells it from a static program. */
static bool has_soname(int file, const Elf64_Ehdr *elf)
{
    return find_dynamic(file, elf, DT_SONAME, &(uint64_t){0});
}

/* That runtime insists on being the first library. Linkers put its name in the first segment. */
static bool needs_address_sanitizer(int file)
{
    Elf64_Ehdr elf;
    Elf64_Phdr first;
    uint64_t strings, needed;
    char name[32] = "";
    return read_at(file, &elf, sizeof elf, 0) && memcmp(elf.e_ident, ELFMAG, SELFMAG) == 0 &&
           find_segment(file, &elf, PT_LOAD, &first) &&
           find_dynamic(file, &elf, DT_STRTAB, &strings) &&
           find_dynamic(file, &elf, DT_NEEDED, &needed) &&
           read_at(file, name, sizeof name - 1,
                   strings + needed - first.p_vaddr + first.p_offset) &&
           (strstr(name, "libasan.so") == name || strstr(name, "libclang_rt.asan") == name);
}

/* musl's dynamic linker goes by several names and may have no soname, but it has a usage text. */
static bool is_musl_linker(int file)
{
    enum { LARGEST = 4 << 20 };
    char *bytes = must(malloc(LARGEST));
    ssize_t size = pread(file, bytes, LARGEST, 0);
    bool found = size > 0 && memmem(bytes, (size_t)size, "musl libc (", strlen("musl libc ("));
    free(bytes);
    return found;
}

static bool names_musl_linker(int file, const Elf64_Phdr *interpreter)
{
    char name[PATH_MAX] = "";
    if (interpreter->p_filesz >= sizeof name ||
        !read_at(file, name, interpreter->p_filesz, interpreter->p_offset))
        return false;
    if (strstr(name, "ld-musl"))
        return true;
    int linker = is_executable(name) ? open(name, O_RDONLY | O_CLOEXEC) : -1;
    bool found = linker >= 0 && is_musl_linker(linker);
    if (linker >= 0)
        close(linker);
    return found;
}

/* The one obstacle that is fatal: glibc's dynamic linker skips a preload that it cannot use. */
static const char uses_musl[] = "uses musl, not glibc";

/* An obstacle ends the sentence "The program ...". NULL means that there is none. */
static const char *format_obstacle(int file)
{
    Elf64_Ehdr elf;
    Elf64_Phdr interpreter;
    if (!read_at(file, &elf, sizeof elf, 0) || memcmp(elf.e_ident, ELFMAG, SELFMAG) != 0)
        return NULL;
    if (elf.e_ident[EI_CLASS] != ELFCLASS64)
        return "is a 32-bit program (wrong ELF class)";
    bool has_interpreter = find_segment(file, &elf, PT_INTERP, &interpreter);
    if (has_interpreter ? names_musl_linker(file, &interpreter)
                        : elf.e_type == ET_DYN && is_musl_linker(file))
        return uses_musl;
    if (elf.e_machine != OUR_MACHINE)
        return "is built for another processor";
    return has_interpreter || has_soname(file, &elf) ? NULL : "is statically linked";
}

/* The dynamic linker ignores LD_PRELOAD in a program that gains privileges by being run. */
static const char *privilege_obstacle(const char *path)
{
    struct stat status;
    struct statvfs mount;
    if (stat(path, &status) != 0 || (statvfs(path, &mount) == 0 && (mount.f_flag & ST_NOSUID)))
        return NULL;
    if ((status.st_mode & S_ISUID) && status.st_uid != getuid())
        return "is setuid";
    if ((status.st_mode & S_ISGID) && (status.st_mode & S_IXGRP) && status.st_gid != getgid())
        return "is setgid";
    if (getuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0)
        return "has file capabilities";
    return NULL;
}

/* The program that a script's first line names, also by way of env(1). NULL if there is none. */
static char *interpreter_of(int file)
{
    char line[SCRIPT_LINE + 1] = "", *rest;
    if (pread(file, line, SCRIPT_LINE, 0) < 2 || memcmp(line, "#!", 2) != 0)
        return NULL;
    line[strcspn(line, "\n")] = '\0';
    const char *word = strtok_r(line + 2, " \t", &rest);
    if (!word || strcmp(basename(word), "env") != 0)
        return word ? must(strdup(word)) : NULL;
    do
        word = strtok_r(NULL, " \t", &rest);
    while (word && (word[0] == '-' || strchr(word, '=')));
    return word ? search_path(word) : NULL;
}

/* Warn about `path` if it is a program. If it is a script, return its interpreter instead. */
static char *inspect(const char *path, const char *script, enum verdict *verdict)
{
    int file = open(path, O_RDONLY | O_CLOEXEC); /* a setuid program may be unreadable */
    char *interpreter = file < 0 ? NULL : interpreter_of(file);
    const char *obstacle = file < 0 ? NULL : format_obstacle(file);
    *verdict = obstacle == uses_musl                        ? REFUSES_PRELOAD
               : file >= 0 && needs_address_sanitizer(file) ? CHECKS_LIBRARY_ORDER
                                                            : TAKES_PRELOAD;
    if (file >= 0)
        close(file);
    if (!interpreter && !obstacle)
        obstacle = privilege_obstacle(path);
    if (obstacle && script)
        complain("warning: %s, the interpreter of %s, %s: the preload cannot take effect in it",
                 path, script, obstacle);
    else if (obstacle)
        complain("warning: %s %s: the preload cannot take effect in it", path, obstacle);
    return interpreter;
}

enum verdict vet_command(const char *command)
{
    enum verdict verdict = TAKES_PRELOAD;
    char *path = search_path(command);
    for (int depth = 0; path && depth <= SCRIPT_DEPTH && is_executable(path); depth++) {
        char *interpreter = inspect(path, depth ? command : NULL, &verdict);
        free(path);
        path = interpreter;
    }
    free(path);
    return verdict;
}
