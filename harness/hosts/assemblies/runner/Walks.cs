using System.Collections;
using System.Collections.Generic;
using System.Linq;

namespace JestNativeConsole
{
    // A foreach that JavaScript takes one step at a time.
    static class Walks
    {
        // Like foreach, it prefers IEnumerable<T>. Nothing of the sequence runs before the first step.
        public static object Start(object sequence)
        {
            var typed = sequence.GetType().GetInterfaces().Where(each => each.IsGenericType && each.GetGenericTypeDefinition() == typeof(IEnumerable<>)).ToList();
            if (typed.Count != 1) return Untyped((IEnumerable)sequence);
            return typeof(Walks).GetMethod(nameof(Typed)).MakeGenericMethod(typed[0].GetGenericArguments()).Invoke(null, new[] { sequence });
        }

        // The next item, or none at the end.
        public static object[] Step(IEnumerator walk) => walk.MoveNext() ? new[] { walk.Current } : new object[0];

        public static IEnumerator Typed<T>(IEnumerable<T> sequence) { foreach (T item in sequence) yield return item; }

        static IEnumerator Untyped(IEnumerable sequence) { foreach (object item in sequence) yield return item; }
    }
}
