using System;
using System.Collections.Generic;

namespace JestNativeConsole
{
    // Outside Windows the runtime has a copy of the environment, which setenv does not reach.
    static class Variables
    {
        static readonly Dictionary<string, string> originals = new Dictionary<string, string>();

        public static void Override(string list)
        {
            if (Environment.OSVersion.Platform == PlatformID.Win32NT) return;
            foreach (var original in originals) Environment.SetEnvironmentVariable(original.Key, original.Value);
            originals.Clear();
            foreach (string entry in list.Split(new[] { '\0' }, StringSplitOptions.RemoveEmptyEntries))
            {
                string[] parts = entry.Split(new[] { '=' }, 2);
                originals[parts[0]] = Environment.GetEnvironmentVariable(parts[0]);
                Environment.SetEnvironmentVariable(parts[0], parts.Length > 1 ? parts[1] : null);
            }
        }
    }
}
