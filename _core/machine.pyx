"""What the compiler has built, and what of it this processor can run."""

cdef extern from "build_facts.h":
    const char *SPHEREWAVE_COMPILER
    const char *SPHEREWAVE_PATHS

cdef extern from *:
    """
    /* The instructions themselves: __builtin_cpu_supports needs a runtime that Clang lacks, or
     * does not start, in a Windows DLL. */
    #if defined(__x86_64__) && (defined(__GNUC__) || defined(__clang__))
    static void cpuid(unsigned leaf, unsigned *r) {
        __asm__ volatile("cpuid" : "=a"(r[0]), "=b"(r[1]), "=c"(r[2]), "=d"(r[3])
                                 : "a"(leaf), "c"(0));
    }
    static unsigned saved_registers(void) {
        unsigned low, high;
        __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
        return low;
    }
    #else
    static void cpuid(unsigned leaf, unsigned *r) { (void)leaf; r[0] = r[1] = r[2] = r[3] = 0; }
    static unsigned saved_registers(void) { return 0; }
    #endif
    """
    void cpuid(unsigned leaf, unsigned *registers)
    unsigned saved_registers()

cdef enum:
    EAX, EBX, ECX
    FMA = 1 << 12  # leaf 1, ECX
    OSXSAVE = 1 << 27
    AVX = 1 << 28
    AVX2 = 1 << 5  # leaf 7, EBX
    AVX512F = 1 << 16
    AVX512DQ = 1 << 17
    YMM_STATE = 0x06  # what the system saves when it switches threads
    ZMM_STATE = 0xe6

COMPILER = SPHEREWAVE_COMPILER.decode("ascii")
BUILT_PATHS = tuple(SPHEREWAVE_PATHS.decode("ascii").split())


cdef bint has(unsigned bits, unsigned wanted) noexcept:
    return bits & wanted == wanted


def supported_paths():
    """The instruction sets that the processor and the system support, slowest first."""
    cdef unsigned registers[4]
    paths = ["plain", "baseline"]
    cpuid(0, registers)
    if registers[EAX] < 7:  # the highest leaf
        return paths
    cpuid(1, registers)
    if not has(registers[ECX], FMA | OSXSAVE | AVX):
        return paths
    cpuid(7, registers)
    if has(registers[EBX], AVX2) and has(saved_registers(), YMM_STATE):
        paths.append("avx2")
        if has(registers[EBX], AVX512F | AVX512DQ) and has(saved_registers(), ZMM_STATE):
            paths.append("avx512")
    return paths
