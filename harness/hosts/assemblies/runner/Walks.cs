using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    // A foreach that JavaScript takes one step at a time.
    static class Walks
    {
        // Nothing of the sequence runs before the first step.
        public static IEnumerator Start(object sequence)
        {
            MethodInfo open = FindGetEnumerator(sequence.GetType());
            PropertyInfo current = open.ReturnType.GetProperty("Current") ?? typeof(IEnumerator).GetProperty("Current");
            var steps = (IEnumerator)open.Invoke(sequence, null);
            using (steps as IDisposable)
                while (steps.MoveNext()) yield return current.GetValue(steps);
        }

        // The next item, or none at the end.
        public static object[] Step(IEnumerator walk) => walk.MoveNext() ? new[] { walk.Current } : new object[0];

        // As for foreach, the class's own comes first, and then that of IEnumerable<T>. They may give different items.
        static MethodInfo FindGetEnumerator(Type type)
        {
            Type[] typed = type.GetInterfaces().Where(each => each.IsGenericType && each.GetGenericTypeDefinition() == typeof(IEnumerable<>)).ToArray();
            return new[] { type, typed.Length == 1 ? typed[0] : typeof(IEnumerable) }.Select(each => each.GetMethod("GetEnumerator", Type.EmptyTypes))
                .First(method => typeof(IEnumerator).IsAssignableFrom(method?.ReturnType));
        }
    }
}
