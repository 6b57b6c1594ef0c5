/* Prints the heap after the call, and counts where it differs from the one that breaks the clause. */
int __asan_address_is_poisoned(const volatile void *);
static int heapbmc_differences;

static int heapbmc_is_dead(heapbmc_word address) {
    return address < 4096 || __asan_address_is_poisoned((void *)address);
}

/* `cell` is 0 for a number. A cell that the call allocated gets its address from the first pointer to it. */
static void heapbmc_expect(const char *label, heapbmc_word at, unsigned bytes, unsigned cell, long long rest) {
    heapbmc_number value = 0;
    unsigned spare = 64 - 8 * bytes, other;
    int is_new = cell && !heapbmc_cell[cell];
    if (heapbmc_is_dead(at)) {
        heapbmc_differences++;
        heapbmc_print(2, "  %s is gone\n", label);
        return;
    }
    __builtin_memcpy(&value, (void *)at, bytes);
    for (other = 1; other < HEAPBMC_CELLS; other++) is_new &= heapbmc_cell[other] != value - rest;
    if (is_new && value) heapbmc_cell[cell] = value - rest;
    if (cell && !heapbmc_cell[cell] || (heapbmc_cell[cell] + rest - value) << spare) {
        heapbmc_differences++;
        heapbmc_print(2, "  %s = %#llx, unlike in the finding\n", label, value);
    } else if (cell) {
        heapbmc_print(2, rest ? "  %s = #%u%+lld\n" : "  %s = #%u\n", label, cell, rest);
    } else {
        heapbmc_print(2, "  %s = %lld\n", label, (long long)(value << spare) >> spare);
    }
}

static void heapbmc_expect_freed(unsigned cell) {
    int is_dead = heapbmc_is_dead(heapbmc_cell[cell]);
    heapbmc_differences += !is_dead;
    heapbmc_print(2, is_dead ? "  #%u is freed\n" : "  #%u is not freed, unlike in the finding\n", cell);
}
