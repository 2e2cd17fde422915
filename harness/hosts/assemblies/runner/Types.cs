using System;
using System.Collections.Concurrent;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    // The public types that an assembly can see.
    class Types
    {
        readonly Assembly assembly;
        readonly ConcurrentDictionary<string, Type> known = new ConcurrentDictionary<string, Type>();

        public Types(Assembly assembly) { this.assembly = assembly; }

        public Type Named(string text) => known.GetOrAdd(text, _ => TypeNames.Parse(text, Find));

        Type Find(string name, string text)
        {
            Type own = In(assembly, name);
            if (own != null) return own;
            foreach (Assembly[] circle in Circles())
            {
                Type[] found = circle.Select(each => Quietly(() => In(each, name))).Where(type => type != null).Distinct().ToArray();
                if (found.Length > 1) throw new Refusal("twice", found.Select(type => type.Assembly.GetName().Name), new[] { text });
                if (found.Length == 1) return found[0];
            }
            // A dependency that is missing makes this throw, which then is the error to show.
            Type[] exported = assembly.GetExportedTypes();
            var nearby = Circles().First().SelectMany(each => Quietly(each.GetExportedTypes) ?? new Type[0]);
            var missing = assembly.GetReferencedAssemblies().Where(each => Load(each) == null).Select(each => each.Name);
            throw new Refusal("types", exported.Select(TypeNames.Spell), new[] { text }, nearby.Select(TypeNames.Spell), missing);
        }

        // The assembly's references, then theirs, and last all that the runtime was started with. Each is loaded only when needed.
        IEnumerable<Assembly[]> Circles()
        {
            var seen = new HashSet<string> { assembly.GetName().Name, typeof(Types).Assembly.GetName().Name };
            Func<IEnumerable<AssemblyName>, Assembly[]> load = names => names.Where(name => seen.Add(name.Name)).Select(Load).Where(each => each != null).ToArray();
            Assembly[] circle = load(assembly.GetReferencedAssemblies().Concat(new[] { typeof(object).Assembly.GetName(), typeof(Console).Assembly.GetName() }));
            for (; circle.Length > 0; circle = load(circle.SelectMany(each => each.GetReferencedAssemblies()))) yield return circle;
            var trusted = ((string)AppDomain.CurrentDomain.GetData("TRUSTED_PLATFORM_ASSEMBLIES")).Split(Path.PathSeparator);
            yield return load(trusted.Select(path => new AssemblyName { Name = Path.GetFileNameWithoutExtension(path) }));
        }

        // The runtime writes a nested class with a plus sign.
        static Type In(Assembly owner, string name)
        {
            for (; ; )
            {
                Type type = owner.GetType(name);
                if (type?.IsVisible == true) return type;
                int dot = name.LastIndexOf('.');
                if (dot < 0) return null;
                name = name.Substring(0, dot) + "+" + name.Substring(dot + 1);
            }
        }

        static Assembly Load(AssemblyName name) => Quietly(() => Assembly.Load(name));

        // A facade refers to assemblies that are not installed, and on Windows native DLLs lie among the runtime's.
        static T Quietly<T>(Func<T> action) where T : class
        {
            try { return action(); }
            catch (Exception caught) when (caught is IOException || caught is BadImageFormatException || caught is TypeLoadException) { return null; }
        }
    }
}
