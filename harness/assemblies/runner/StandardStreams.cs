using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text;

namespace JestNativeConsole
{
    // Console's own streams stay on what they saw first. These follow the captures, and are set only once, so that a
    // library's own SetOut holds.
    static class StandardStreams
    {
        static readonly Encoding Utf8 = new UTF8Encoding(false);
        static readonly Dictionary<int, TextReader> inputs = new Dictionary<int, TextReader>();
        static volatile TextReader input;

        public static void Install()
        {
            Switch(0);
            Console.SetIn(new CurrentInput());
            Console.SetOut(new StreamWriter(new Descriptor(1), Utf8) { AutoFlush = true });
            Console.SetError(new StreamWriter(new Descriptor(2), Utf8) { AutoFlush = true });
        }

        // What was read ahead of an input returns with it after a nested capture, whose id is higher.
        public static void Switch(int inputId)
        {
            foreach (int id in inputs.Keys.Where(id => id > inputId).ToList()) inputs.Remove(id);
            if (!inputs.ContainsKey(inputId)) inputs[inputId] = new StreamReader(new Descriptor(0), Utf8, false);
            input = inputs[inputId];
        }

        public static void Flush()
        {
            foreach (TextWriter writer in new[] { Console.Out, Console.Error })
            {
                // The library may have set a writer of its own, and closed it.
                try { writer.Flush(); } catch (Exception) { }
            }
        }

        class CurrentInput : TextReader
        {
            public override int Peek() => input.Peek();
            public override int Read() => input.Read();
            public override int Read(char[] buffer, int index, int count) => input.Read(buffer, index, count);
            public override string ReadLine() => input.ReadLine();
        }
    }
}
