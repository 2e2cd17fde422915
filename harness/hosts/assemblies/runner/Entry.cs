// The two functions that the helper process calls. Built against mscorlib, which every .NET has as a facade.
using System;
using System.Collections.Concurrent;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Threading;

namespace JestNativeConsole
{
    public static class Entry
    {
        const int StackSize = 8 << 20;
        // koffi copies a reply only once the call has returned, and has this many async calls at most.
        const int MostAsyncReplies = 256;

        static readonly BlockingCollection<Action> jobs = new BlockingCollection<Action>();
        static readonly ConcurrentQueue<IntPtr> asyncReplies = new ConcurrentQueue<IntPtr>();
        static IntPtr syncReply;

        static Entry()
        {
            StandardOutput.Install();
            StandardInput.Install();
            // A runtime that lacks its globalisation data ends here, and not in the middle of some call.
            CultureInfo.CurrentCulture.CompareInfo.Compare("a", "b");
            Start(() => { foreach (Action job in jobs.GetConsumingEnumerable()) job(); });
        }

        // Sync calls all run on one thread, as those of a program's Main would. Its stack is the runtime's own.
        public static IntPtr Call(IntPtr request, int isAsync)
        {
            byte[] bytes = Convert.FromBase64String(Marshal.PtrToStringAnsi(request));
            var done = new SemaphoreSlim(0);
            Action job = () => { bytes = Requests.Answer(bytes); StandardOutput.Flush(); done.Release(); };
            if (isAsync != 0) Start(job); else jobs.Add(job);
            done.Wait();
            IntPtr reply = Marshal.StringToHGlobalAnsi(Convert.ToBase64String(bytes));
            if (isAsync == 0) Marshal.FreeHGlobal(Interlocked.Exchange(ref syncReply, reply));
            else asyncReplies.Enqueue(reply);
            IntPtr oldest;
            if (asyncReplies.Count > MostAsyncReplies && asyncReplies.TryDequeue(out oldest)) Marshal.FreeHGlobal(oldest);
            return reply;
        }

        // `variables` holds "name=value" or "name" for each variable that a capture sets or removes, each before a NUL.
        public static void Redirected(int inputId, IntPtr variables, int length)
        {
            StandardInput.Switch(inputId);
            ConsoleCaches.Clear();
            Variables.Override(Marshal.PtrToStringUni(variables, length));
        }

        static void Start(Action job)
        {
            new Thread(() => job(), StackSize) { IsBackground = true }.Start();
        }
    }
}
