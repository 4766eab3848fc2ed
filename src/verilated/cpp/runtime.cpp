// Verilator's runtime as one translation unit, with the hooks that keep a design from ending
// the process or writing to its standard output.
#include "cosim.h"

// $display picks this overload, and so skips a second formatting and a queue meant for threads.
static void VL_PRINTF_MT(const char* format, const char* text) { cosim::print(format, text); }

#include "verilated.cpp"
#include "verilated_cov.h"
#include "verilated_vcd_c.cpp"

namespace cosim {

__thread Instance* current = nullptr;
std::mutex powerUp;

// Output that nobody collects is dropped past this size.
constexpr size_t MAX_PRINTED = 4 << 20;

[[noreturn]] static void end(const char* file, int line, const std::string& why) {
    const bool located = file && file[0];
    current->whyEnded = located ? why + " at " + file + ":" + std::to_string(line) : why;
    throw Ended{};
}

void print(const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    // All that a design prints comes here already formatted.
    if (strcmp(format, "%s") == 0) {
        current->printed += va_arg(arguments, const char*);
    } else if (char* text; vasprintf(&text, format, arguments) >= 0) {
        current->printed += text;
        free(text);
    }
    va_end(arguments);
    if (current->printed.size() > MAX_PRINTED) {
        const uint64_t now = current->context.time();
        if (current->overflowTime == now) end("", 0, "the design floods its log within one cycle");
        current->overflowTime = now;
        current->printed.erase(0, MAX_PRINTED / 2);
    }
}

ssize_t WaveFile::write(const char* data, ssize_t size) {
    if (error) return size;
    const ssize_t written = VerilatedVcdFile::write(data, size);
    if (written >= 0 || errno == EINTR) return written;
    error = errno;
    return size;
}

Instance::Instance(int seed) {
    constexpr int ZEROS = 0, RANDOM = 2;
    activate();
    context.threads(1);
    // Without this, $test$plusargs is a fatal error.
    context.commandArgs(0, static_cast<const char**>(nullptr));
    context.traceEverOn(true);
    context.randReset(seed ? RANDOM : ZEROS);
    context.randSeed(seed ? seed : 1);
}

Instance::~Instance() { current = nullptr; }

void Instance::takeOver() {
    if (current) current->active = false;
    current = this;
    active = true;
    Verilated::threadContextp(&context);
}

static int closeWaves(Instance* self) {
    self->activate();
    self->waves.reset();
    return self->waveFile.error;
}

Api apiOf(decltype(Api::create) create, Eval eval, Eval evalBare) {
    Api api;
    api.create = create;
    api.eval = eval;
    api.evalBare = evalBare;
    api.destroy = [](Instance* self) {
        closeWaves(self);
        delete self;
    };
    api.whyEnded = [](Instance* self) { return self->whyEnded.c_str(); };
    api.printed = [](Instance* self, size_t* size) {
        *size = self->printed.size();
        return self->printed.c_str();
    };
    api.clearPrinted = [](Instance* self) { self->printed.clear(); };
    api.heedAssertions = [](Instance* self, bool heeded) { self->heedsAssertions = heeded; };
    api.openWaves = [](Instance* self, const char* path) {
        self->activate();
        self->waves = std::make_unique<VerilatedVcdC>(&self->waveFile);
        self->attach(self->waves.get());
        self->waves->open(path);
        return self->waves->isOpen() ? 0 : errno;
    };
    api.dumpWaves = [](Instance* self, uint64_t time) {
        self->activate();
        self->waves->dump(time);
        return self->waveFile.error;
    };
    api.closeWaves = closeWaves;
    api.writeCoverage = [](Instance* self, const char* path) {
        guarded(self, self->context.time(), [=] { self->context.coveragep()->write(path); });
    };
    return api;
}

}  // namespace cosim

void vl_finish(const char* file, int line, const char*) { cosim::end(file, line, "$finish"); }

void vl_stop(const char* file, int line, const char*) {
    if (!cosim::current->heedsAssertions) return;
    cosim::end(file, line, "$stop, $fatal or a failed assertion");
}

void vl_fatal(const char* file, int line, const char*, const char* message) {
    cosim::end(file, line, message);
}

// No time is spent in these, and they are slow to optimise.
#pragma GCC optimize("O0")
#include "verilated_cov.cpp"
#include "verilated_threads.cpp"
