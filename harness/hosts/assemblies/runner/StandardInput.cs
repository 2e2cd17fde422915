using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text;

namespace JestNativeConsole
{
    // Console.In. Each input has its own readers, so what was read ahead of one reaches no other.
    class StandardInput : TextReader
    {
        class Readers
        {
            public TextReader Lines;
            public object Keys;
        }

        // Outside Windows, ReadKey has a reader apart from Console.In.
        static readonly PrivateField keyReader = PrivateField.OfConsole("ConsolePal", "s_stdInReader");
        static readonly Dictionary<int, Readers> inputs = new Dictionary<int, Readers>();
        static volatile Readers current = inputs[0] = new Readers();
        static Encoding encoding = StandardOutput.Utf8;
        static Encoding lastSeenEncoding = Console.InputEncoding;

        public static bool HasReadKeys => keyReader.Get() != null;

        public static void Install() => Console.SetIn(new StandardInput());

        // The readers of an input return with it after a nested capture, whose id is higher.
        public static void Switch(int inputId)
        {
            if (!ReferenceEquals(Console.InputEncoding, lastSeenEncoding)) FollowEncoding();
            current.Keys = keyReader.Get();
            foreach (int id in inputs.Keys.Where(id => id > inputId).ToList()) inputs.Remove(id);
            if (!inputs.ContainsKey(inputId)) inputs[inputId] = new Readers();
            current = inputs[inputId];
            keyReader.Set(current.Keys);
        }

        // Setting InputEncoding drops Console.In. Console's next reader stays on the input that it saw first.
        static void FollowEncoding()
        {
            encoding = lastSeenEncoding = Console.InputEncoding;
            var successor = PrivateField.OfConsole("Console", "s_in").Get() as TextReader;
            object inner = new PrivateField(successor?.GetType(), "_in").Get(successor);
            object source = (inner as StreamReader)?.BaseStream ?? inner;
            bool isSetByLibrary = source != null && source.GetType().Assembly != typeof(Console).Assembly;
            current.Lines = isSetByLibrary ? null : successor;
            if (!isSetByLibrary) Install();
        }

        static TextReader Lines =>
            current.Lines ?? (current.Lines = new StreamReader(new Descriptor(0), Console.IsInputRedirected ? encoding : StandardOutput.Utf8, false));

        public override int Peek() => Lines.Peek();
        public override int Read() => Lines.Read();
        public override int Read(char[] buffer, int index, int count) => Lines.Read(buffer, index, count);
        public override string ReadLine() => Lines.ReadLine();
    }
}
