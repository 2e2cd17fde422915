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
            foreach (string stream in new[] { "In", "Out", "Err" }) Set("Console", "_isStd" + stream + "Redirected", null);
            Set("ConsolePal", "s_windowWidth", -1);
            Set("ConsolePal", "s_windowHeight", -1);
            Set("ConsolePal", "s_invalidateCachedSettings", 1);
            // Only .NET 6 and later have these.
            Set("ConsoleUtils", "s_emitAnsiColorCodes", -1);
            if (Find("ConsolePal", "s_terminalHandle") != null)
                Set("ConsolePal", "s_terminalHandle", Console.IsOutputRedirected ? null : new SafeFileHandle((IntPtr)1, false));
        }

        static void Set(string type, string name, object value)
        {
            FieldInfo field = Find(type, name);
            if (field != null && (value == null || field.FieldType.IsInstanceOfType(value))) field.SetValue(null, value);
        }

        static FieldInfo Find(string type, string name)
        {
            return typeof(Console).Assembly.GetType("System." + type)?.GetField(name, BindingFlags.NonPublic | BindingFlags.Static);
        }
    }
}
