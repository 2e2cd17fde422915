using System;
using System.IO;
using System.Text;

namespace JestNativeConsole
{
    // Console's own writers stay on what they saw first. These follow the captures, and are set only once, so that a
    // library's own SetOut holds.
    static class StandardOutput
    {
        public static readonly Encoding Utf8 = new UTF8Encoding(false);

        public static void Install()
        {
            Console.SetOut(new StreamWriter(new Descriptor(1), Utf8) { AutoFlush = true });
            Console.SetError(new StreamWriter(new Descriptor(2), Utf8) { AutoFlush = true });
        }

        public static void Flush()
        {
            foreach (TextWriter writer in new[] { Console.Out, Console.Error })
            {
                // The library may have set a writer of its own, and closed it.
                try { writer.Flush(); } catch (Exception) { }
            }
        }
    }
}
