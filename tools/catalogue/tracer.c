/* Preloaded into EMOD, this notes which of its JSON reader's methods takes each place of a
   checkpoint. It forwards every call unchanged. Once a method has returned, a line such as
   "IndividualHuman/suid/id uint32" goes to the file that FMTKIT_TRACE names, the first time only. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <search.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define METHODS(X) \
    X(label, "12labelElement") X(pointer, "10startClass") X(object, "11startObject") \
    X(list, "10startArray") X(end_pointer, "8endClass") X(end_object, "9endObject") \
    X(end_list, "8endArray") X(boolean, "anERb") X(uint8, "anERh") X(int32, "anERi") \
    X(uint32, "anERj") X(int64, "anERl") X(uint64, "anERm") X(single, "anERf") \
    X(twofold, "anERd") X(string, "anERNSt") X(old_string, "anERSs") \
    X(constrained, "anERNS_")

#define ENUMERATE(name, symbol) name,
enum method { METHODS(ENUMERATE) COUNT };
enum { LONGEST = 1024, DEEPEST = 256 };

static void *(*original[COUNT])(void *, void *);
static const char *names[COUNT];
static struct { char place[LONGEST]; int is_list; } stack[DEEPEST];
static char key[LONGEST];
static int depth, busy, out;

static void note(enum method method, void *argument) {
    char place[LONGEST], line[2 * LONGEST];
    if (method == label) {
        snprintf(key, LONGEST, "%s", (char *)argument);
        return;
    }
    if (method == end_pointer || method == end_object || method == end_list) {
        depth -= depth > 0;
        return;
    }
    snprintf(place, LONGEST, "%s/%s", stack[depth].place, stack[depth].is_list ? "[]" : key);
    snprintf(line, sizeof line, "%s %s\n", place, names[method]);
    if (!hsearch((ENTRY){line, NULL}, FIND)) {
        hsearch((ENTRY){strdup(line), NULL}, ENTER);
        dprintf(out, "%s", line);
        /* EMOD's handlers can deadlock in malloc after a crash. */
        signal(SIGABRT, SIG_DFL);
        signal(SIGSEGV, SIG_DFL);
    }
    if (method == pointer || method == object || method == list) {
        if (++depth == DEEPEST) abort();
        /* A std::string starts with the address of its characters. */
        snprintf(stack[depth].place, LONGEST, "%s", method == pointer ? *(char **)argument : place);
        stack[depth].is_list = method == list;
    }
}

static void *forward(enum method method, void *reader, void *argument) {
    busy++; /* One method may call another. */
    void *result = original[method](reader, argument);
    if (!--busy) note(method, argument);
    return result;
}

#define WRAP(name, symbol) \
    static void *on_##name(void *reader, void *argument) { return forward(name, reader, argument); }
METHODS(WRAP)

__attribute__((constructor)) static void install(void) {
    void **table = dlsym(RTLD_DEFAULT, "_ZTVN6Kernel14JsonFullReaderE");
    Dl_info found;
    ElfW(Sym) *entry;
    if (!table) return; /* A launcher, not EMOD. */
    dladdr1(table, &found, (void **)&entry, RTLD_DL_SYMENT);
    size_t size = entry->st_size, offset = (size_t)table % getpagesize();
    if (mprotect((char *)table - offset, offset + size, PROT_READ | PROT_WRITE)) abort();
    out = open(getenv("FMTKIT_TRACE"), O_WRONLY | O_CREAT | O_TRUNC, 0644);
    hcreate(1 << 17);
    for (void **slot = table; slot < table + size / sizeof *table; slot++) {
        if (!dladdr(*slot, &found) || !found.dli_sname) continue;
#define PATCH(name, symbol) \
        if (strstr(found.dli_sname, "JsonFullReader" symbol)) \
            original[name] = *slot, names[name] = #name, *slot = on_##name;
        METHODS(PATCH)
    }
}
