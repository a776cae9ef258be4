//! What gcc answers to `__has_attribute`, `__has_builtin` and `__has_include`.

use super::preprocessor::Preprocessor;
use super::tokens::{Token, spelling};
use crate::base::error::Error;

pub(super) const ATTRIBUTES: &str = "access alias aligned alloc_align alloc_size always_inline artificial \
    assume_aligned callee_pop_aggregate_return cdecl cf_check cleanup cold common const constructor copy deprecated \
    designated_init destructor error externally_visible fallthrough fastcall fentry_name fentry_section flatten \
    force_align_arg_pointer format format_arg function_return gcc_struct gnu_inline hot ifunc indirect_branch \
    indirect_return interrupt leaf malloc may_alias mode ms_abi ms_hook_prologue ms_struct naked \
    no_address_safety_analysis no_caller_saved_registers no_icf no_instrument_function \
    no_profile_instrument_function no_reorder no_sanitize no_sanitize_address no_sanitize_coverage \
    no_sanitize_thread no_sanitize_undefined no_split_stack no_stack_limit no_stack_protector nocf_check noclone \
    nocommon nodirect_extern_access noinit noinline noipa nonnull nonstring noplt noreturn nothrow optimize packed \
    patchable_function_entry persistent pure regparm retain returns_nonnull returns_twice scalar_storage_order \
    section sentinel simd sseregparm stack_protect stdcall symver sysv_abi tainted_args target target_clones \
    thiscall tls_model transparent_union unavailable uninitialized unused used vector_size visibility volatile \
    warn_if_not_aligned warn_unused warn_unused_result warning weak weakref zero_call_used_regs";
pub(super) const STANDARD_ATTRIBUTES: [(&str, u32); 4] =
    [("deprecated", 201_904), ("fallthrough", 201_904), ("maybe_unused", 201_904), ("nodiscard", 202_003)];

/// Each without its `__builtin_`. gcc has thousands, so a name in neither list gets no answer.
pub(super) const BUILTINS: &str = "abort abs add_overflow alloca assume_aligned bswap16 bswap32 bswap64 calloc \
    choose_expr classify_type clz clzl clzll constant_p ctz ctzl ctzll dynamic_object_size exit expect \
    expect_with_probability fabs ffs ffsl ffsll frame_address free huge_val inf inff isfinite isinf isnan labs llabs \
    malloc memchr memcmp memcpy memmove memset mul_overflow nan nanf object_size offsetof parity popcount popcountl \
    popcountll prefetch printf realloc return_address sadd_overflow smul_overflow sqrt ssub_overflow strcat strchr \
    strcmp strcpy strlen strncmp strncpy sub_overflow trap types_compatible_p uadd_overflow umul_overflow \
    unreachable usub_overflow va_copy va_end va_start FILE FUNCTION LINE";
pub(super) const MISSING_BUILTINS: &str = "addc assume bitreverse8 bitreverse16 bitreverse32 bitreverse64 clzg \
    ctzg debugtrap dump_struct popcountg rotateleft32 rotateleft64 rotateright32 rotateright64 subc unpredictable";

/// The headers of ISO C, POSIX and glibc that may have no built-in text, each without its `.h`.
pub(super) const SYSTEM_HEADERS: &str = "aio argp arpa/inet byteswap complex cpio dirent dlfcn elf emmintrin \
    err error execinfo fcntl fenv fmtmsg fnmatch ftw getopt glob grp iconv ifaddrs immintrin langinfo libgen \
    libintl locale monetary mqueue net/if netdb netinet/in netinet/tcp nl_types obstack omp poll pthread pwd regex \
    sched search semaphore setjmp signal spawn stdatomic sys/cdefs sys/epoll sys/file sys/ioctl sys/ipc sys/mman \
    sys/msg sys/param sys/queue sys/random sys/resource sys/select sys/sem sys/shm sys/socket sys/stat sys/statvfs \
    sys/syscall sys/time sys/times sys/uio sys/un sys/utsname sys/wait sysexits syslog tar termios tgmath threads \
    uchar ucontext ulimit utime utmpx wchar wctype wordexp x86intrin xmmintrin";

fn is_in(list: &str, name: &str) -> bool {
    list.split(' ').any(|known| known == name)
}

pub(super) fn is_system_header(name: &str) -> bool {
    name.strip_suffix(".h").is_some_and(|stem| is_in(SYSTEM_HEADERS, stem))
}

impl Preprocessor<'_> {
    /// Reads the operand of `__has_builtin`, or of `__has_attribute` or its kin.
    pub(super) fn feature(&mut self, operator: &Token) -> Result<u32, Error> {
        let written = self.parenthesized(operator, 1)?.concat();
        let operand = self.expanded(&written)?.0;
        let words: Vec<&str> = operand.iter().map(|token| token.text.trim_matches('_')).collect();
        let answer = match words[..] {
            [_] if operator.is("__has_builtin") => match operand[0].text.strip_prefix("__builtin_") {
                Some(name) if is_in(BUILTINS, name) => Some(1),
                Some(name) if is_in(MISSING_BUILTINS, name) => Some(0),
                _ => None,
            },
            [name] => Some(match STANDARD_ATTRIBUTES.iter().find(|(known, _)| *known == name) {
                Some(&(_, version)) => version,
                None => u32::from(!operator.is("__has_c_attribute") && is_in(ATTRIBUTES, name)),
            }),
            [scope, ":", ":", name] => Some(u32::from(scope == "gnu" && is_in(ATTRIBUTES, name))),
            _ => None,
        };
        answer.ok_or_else(|| {
            let message =
                format!("what gcc answers to `{}({})` is not known", operator.text, spelling(&operand));
            self.error(message, operator)
        })
    }
}
