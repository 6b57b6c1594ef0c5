/* AddressSanitizer forgets a variable-length array when its scope ends. These hooks poison it instead. */
void __asan_poison_memory_region(heapbmc_word, heapbmc_word);
void __asan_unpoison_memory_region(heapbmc_word, heapbmc_word);

__attribute__((used)) static void __asan_alloca_poison(heapbmc_word start, heapbmc_word bytes) {
    __asan_unpoison_memory_region(start, bytes);
}
__attribute__((used)) static void __asan_allocas_unpoison(heapbmc_word start, heapbmc_word end) {
    if (start && start < end) __asan_poison_memory_region(start, end - start);
}
