//! Which hand-built models are emitted in the place of their call.
//!
//! A fingerprint counts the earlier actions of its function that say the same. Were a new model emitted in line,
//! its accesses would change the fingerprints of other findings. So this list never grows: any other model becomes
//! a function of its own, and its call reads as the call of code without a body did.

const IN_LINE: &str = "\
    __asprintf_chk __dprintf_chk __explicit_bzero_chk __fgets_chk __fprintf_chk __fread_chk __getdelim \
    __memcpy_chk __memmove_chk __mempcpy __mempcpy_chk __memset_chk __printf_chk __read_chk __snprintf_chk \
    __sprintf_chk __stpcpy_chk __stpncpy_chk __strcat_chk __strcpy_chk __strdup __strlcat_chk __strlcpy_chk \
    __strncat_chk __strncpy_chk __strndup __strtok_r __syslog_chk __vasprintf_chk __vdprintf_chk \
    __vfprintf_chk __vprintf_chk __vsnprintf_chk __vsprintf_chk __vsyslog_chk aligned_alloc asprintf atof \
    atoi atol atoll bcmp bcopy bsearch bzero calloc dprintf err error errx explicit_bzero fgets fprintf \
    fread free free_aligned_sized free_sized fscanf getcwd getdelim getline index malloc malloc_usable_size \
    memalign memccpy memchr memcmp memcpy memmem memmove mempcpy memrchr memset memset_explicit \
    posix_memalign pread printf qsort rawmemchr read realloc reallocarray realpath recv rindex scanf \
    snprintf sprintf sscanf stpcpy stpncpy strcasecmp strcat strchr strchrnul strcmp strcoll strcpy strcspn \
    strdup strlcat strlcpy strlen strncasecmp strncat strncmp strncpy strndup strnlen strpbrk strrchr strsep \
    strspn strstr strtod strtof strtoimax strtok strtok_r strtol strtold strtoll strtoul strtoull strtoumax \
    syslog valloc vasprintf vdprintf verr verrx vfprintf vprintf vsnprintf vsprintf vsyslog vwarn vwarnx \
    warn warnx wcslen wcsnlen";

/// A model that takes only numbers makes no access, and is always in line.
pub fn is_in_line(name: &str, parameters: &str) -> bool {
    let is_listed = |name| IN_LINE.split(' ').any(|known| known == name);
    parameters.chars().all(|letter| matches!(letter, 'n' | 'i')) || is_listed(name.trim_end_matches("64"))
}
