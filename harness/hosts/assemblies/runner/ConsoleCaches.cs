using System;
using System.Reflection;
using Microsoft.Win32.SafeHandles;

namespace JestNativeConsole
{
    // Console asks once whether it is on a terminal, and how wide that is. Nothing public makes it ask again.
    static class ConsoleCaches
    {
        public static void Clear()
        {
            foreach (string stream in new[] { "In", "Out", "Err" }) PrivateField.OfConsole("Console", "_isStd" + stream + "Redirected").Set(null);
            PrivateField.OfConsole("ConsolePal", "s_windowWidth").Set(-1);
            PrivateField.OfConsole("ConsolePal", "s_windowHeight").Set(-1);
            PrivateField.OfConsole("ConsolePal", "s_invalidateCachedSettings").Set(1);
            // Only .NET 6 and later have the rest.
            PrivateField terminal = PrivateField.OfConsole("ConsolePal", "s_terminalHandle");
            if (terminal.Exists) terminal.Set(Console.IsOutputRedirected ? null : new SafeFileHandle((IntPtr)1, false));
            // Microsoft's console logger is compiled with a copy of this class.
            foreach (Assembly assembly in AppDomain.CurrentDomain.GetAssemblies())
            {
                string name = assembly.FullName.Split(',')[0];
                if (name == "System.Console" || name == "Microsoft.Extensions.Logging.Console")
                    new PrivateField(assembly.GetType("System.ConsoleUtils"), "s_emitAnsiColorCodes").Set(-1);
            }
        }
    }
}
