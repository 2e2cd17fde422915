using System;
using System.IO;
using System.Runtime.InteropServices;
using System.Text;

namespace JestNativeConsole
{
    // Whatever is behind a standard descriptor at the moment of each read or write.
    class Descriptor : Stream
    {
        const int Interrupted = 4;
        const char EndOfInput = '\x04';
        static readonly bool IsWindows = Environment.OSVersion.Platform == PlatformID.Win32NT;
        static readonly PrivateField cursorChanges = PrivateField.OfConsole("ConsolePal", "s_cursorVersion");

        readonly int number;
        readonly Decoder decoder = Encoding.UTF8.GetDecoder();

        public Descriptor(int number) { this.number = number; }

        public override bool CanRead => number == 0;
        public override bool CanWrite => number != 0;
        public override bool CanSeek => false;
        public override long Length => throw new NotSupportedException();
        public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }
        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();
        public override void SetLength(long length) => throw new NotSupportedException();
        public override void Flush() { }

        public override int Read(byte[] buffer, int offset, int count)
        {
            int done;
            if (IsPosixTerminal)
            {
                if (StandardInput.HasReadKeys) return ReadKey(buffer, offset);
                // What is read ahead would be lost to Console.ReadKey.
                count = 1;
            }
            if (!IsWindows) return Math.Max(0, Retrying(() => read(number, ref buffer[offset], (IntPtr)count)));
            if (!GetConsoleMode(Handle, out done)) return ReadFile(Handle, ref buffer[offset], count, out done, IntPtr.Zero) ? done : 0;
            // A UTF-16 unit takes three bytes at most.
            var units = new char[count / 3];
            if (!ReadConsoleW(Handle, units, units.Length, out done, IntPtr.Zero) || units[0] == '\x1a') return 0;
            return Encoding.UTF8.GetBytes(units, 0, done, buffer, offset);
        }

        // Like Console's own streams, this drops what a closed descriptor does not take.
        public override void Write(byte[] buffer, int offset, int count)
        {
            // Console follows the cursor through its own streams, and leaves out a move that it thinks needless. They
            // are avoided until it has begun to, because their first use prints an escape sequence.
            if (IsPosixTerminal && !0.Equals(cursorChanges.Get()))
            {
                using (Stream own = number == 1 ? Console.OpenStandardOutput() : Console.OpenStandardError()) own.Write(buffer, offset, count);
                return;
            }
            int done = 1;
            if (IsWindows && GetConsoleMode(Handle, out done))
            {
                var units = new char[count + 1];
                WriteConsoleW(Handle, units, decoder.GetChars(buffer, offset, count, units, 0), out done, IntPtr.Zero);
                return;
            }
            for (done = 1; count > 0 && done > 0; offset += done, count -= done)
            {
                if (IsWindows) WriteFile(Handle, ref buffer[offset], count, out done, IntPtr.Zero);
                else done = Retrying(() => write(number, ref buffer[offset], (IntPtr)count));
            }
        }

        // Console.ReadKey may hold the rest of the line. An arrow or the like has no character. A true NUL (Ctrl+2 to
        // .NET 7 and later) is what Linux makes of an end of input that was typed before the terminal turned raw.
        static int ReadKey(byte[] buffer, int offset)
        {
            ConsoleKeyInfo key;
            do key = Console.ReadKey(true);
            while (key.KeyChar == 0 && key.Key != 0 && key.Key != ConsoleKey.D2);
            string text = key.Key == ConsoleKey.Enter ? "\n" : key.KeyChar.ToString();
            if (char.IsHighSurrogate(key.KeyChar)) text += Console.ReadKey(true).KeyChar;
            return key.KeyChar == EndOfInput || key.KeyChar == 0 ? 0 : Encoding.UTF8.GetBytes(text, 0, text.Length, buffer, offset);
        }

        bool IsPosixTerminal => !IsWindows && !(number == 0 ? Console.IsInputRedirected : number == 1 ? Console.IsOutputRedirected : Console.IsErrorRedirected);

        IntPtr Handle => GetStdHandle(-10 - number);

        static int Retrying(Func<IntPtr> call)
        {
            for (; ; )
            {
                int result = (int)call();
                if (result >= 0 || Marshal.GetLastWin32Error() != Interrupted) return result;
            }
        }

        [DllImport("libc", SetLastError = true)] static extern IntPtr read(int descriptor, ref byte start, IntPtr count);
        [DllImport("libc", SetLastError = true)] static extern IntPtr write(int descriptor, ref byte start, IntPtr count);
        [DllImport("kernel32")] static extern IntPtr GetStdHandle(int which);
        [DllImport("kernel32")] static extern bool GetConsoleMode(IntPtr handle, out int mode);
        [DllImport("kernel32")] static extern bool ReadFile(IntPtr handle, ref byte start, int count, out int done, IntPtr none);
        [DllImport("kernel32")] static extern bool WriteFile(IntPtr handle, ref byte start, int count, out int done, IntPtr none);
        [DllImport("kernel32", CharSet = CharSet.Unicode)]
        static extern bool ReadConsoleW(IntPtr handle, [Out] char[] units, int count, out int done, IntPtr none);
        [DllImport("kernel32", CharSet = CharSet.Unicode)]
        static extern bool WriteConsoleW(IntPtr handle, char[] units, int count, out int done, IntPtr none);
    }
}
