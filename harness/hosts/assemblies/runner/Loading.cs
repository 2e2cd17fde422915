using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    // Gives an assembly what the host of a program would.
    static class Loading
    {
        // The spare frameworks serve only for what is found nowhere else.
        public static Assembly Load(string path, IEnumerable<string> spareFrameworks)
        {
            AppDomain.CurrentDomain.AssemblyResolve += (sender, wanted) => spareFrameworks
                .Select(folder => Path.Combine(folder, new AssemblyName(wanted.Name).Name + ".dll"))
                .Where(File.Exists).Select(Assembly.LoadFrom).FirstOrDefault();
            Assembly assembly = Assembly.LoadFrom(path);
            new PrivateField(typeof(Environment), "s_commandLineArgs").Set(new[] { path });
            // .NET 9 is the first to have it.
            typeof(Assembly).GetMethod("SetEntryAssembly")?.Invoke(null, new object[] { assembly });
            return assembly;
        }
    }
}
