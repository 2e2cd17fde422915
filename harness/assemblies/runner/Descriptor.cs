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
        static readonly bool IsWindows = Environment.OSVersion.Platform == PlatformID.Win32NT;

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
