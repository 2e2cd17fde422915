using System.Diagnostics;
using System.IO;

namespace JestNativeConsole
{
    // Writes what Trace and Debug get to a standard stream, also after the library's own Console.SetOut.
    class DebugOutput : TextWriterTraceListener
    {
        readonly string program;

        DebugOutput(int descriptor, string program) : base(new StreamWriter(new Descriptor(descriptor), StandardOutput.Utf8) { AutoFlush = true })
        {
            this.program = program;
        }

        // The default listener stays, so a failed assertion ends the process as it would a program.
        public static void Install(int descriptor, string program) => Trace.Listeners.Add(new DebugOutput(descriptor, program));

        public override void TraceEvent(TraceEventCache cache, string source, TraceEventType type, int id, string message) =>
            base.TraceEvent(cache, Named(source), type, id, message);

        public override void TraceEvent(TraceEventCache cache, string source, TraceEventType type, int id, string format, params object[] values) =>
            base.TraceEvent(cache, Named(source), type, id, format, values);

        // The source is the name of the entry assembly, and before .NET 9 there is none.
        string Named(string source) => string.IsNullOrEmpty(source) ? program : source;
    }
}
