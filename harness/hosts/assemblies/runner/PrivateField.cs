using System;
using System.Reflection;

namespace JestNativeConsole
{
    // A field of the runtime's own. Where a release has dropped it or changed its type, it reads as null and takes nothing.
    class PrivateField
    {
        readonly FieldInfo field;

        public PrivateField(Type type, string name)
        {
            field = type?.GetField(name, BindingFlags.NonPublic | BindingFlags.Static | BindingFlags.Instance);
        }

        public static PrivateField OfConsole(string type, string name) => new PrivateField(typeof(Console).Assembly.GetType("System." + type), name);

        public bool Exists => field != null;

        public object Get(object owner = null) => field?.GetValue(owner);

        public void Set(object value)
        {
            if (Exists && !field.IsInitOnly && (value == null || field.FieldType.IsInstanceOfType(value))) field.SetValue(null, value);
        }
    }
}
