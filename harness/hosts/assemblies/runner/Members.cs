using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    // Uses the method, property or field that a name stands for.
    static class Members
    {
        const BindingFlags Public = BindingFlags.Public | BindingFlags.Static | BindingFlags.Instance | BindingFlags.FlattenHierarchy;

        public static object Create(Type type, object[] given)
        {
            if (type.IsValueType && given.Length == 0) return Activator.CreateInstance(type);
            object[] arguments;
            var constructors = type.IsAbstract ? new ConstructorInfo[0] : type.GetConstructors();
            return ((ConstructorInfo)Overloads.Choose(constructors, given, out arguments)).Invoke(arguments);
        }

        // Without an instance, the member is static. `declared` is the type that it gives its result.
        public static object Call(Type type, object instance, string name, object[] given, out Type declared)
        {
            bool isStatic = instance == null;
            MethodInfo[] methods = type.GetMethods(Public).Where(method => method.IsStatic == isStatic && IsNamed(method, name)).ToArray();
            if (methods.Length == 0 && type.GetField(name, Public) is FieldInfo field && field.IsStatic == isStatic)
            {
                declared = given.Length == 0 ? field.FieldType : typeof(void);
                return given.Length == 0 ? field.GetValue(instance) : Set(field, instance, given);
            }
            // An interface is no way round the types of the class's own method: IDictionary's indexer takes any key.
            if (!isStatic && !methods.Any(method => Overloads.HasRoom(method, given.Length)))
                methods = methods.Concat(OfInterfaces(type).Where(method => IsNamed(method, name) || IsNamedInFull(method, name))).ToArray();
            if (methods.Length == 0) throw NotFound(type, isStatic, name);
            object[] arguments;
            var chosen = (MethodInfo)Overloads.Choose(methods, given, out arguments);
            declared = chosen.ReturnType;
            return chosen.Invoke(instance, arguments);
        }

        static object Set(FieldInfo field, object instance, object[] given)
        {
            Fit fit = field.IsLiteral || field.IsInitOnly ? Fit.Not(() => field.IsLiteral ? "it is a constant" : "it is read-only")
                : given.Length > 1 ? Fit.Not(() => "it takes one value") : Conversions.To(field.FieldType, given[0]);
            if (!fit.Fits) throw new Refusal("field", new[] { fit.Problem() });
            field.SetValue(instance, fit.Make());
            return null;
        }

        static Refusal NotFound(Type type, bool isStatic, string name)
        {
            Func<bool, IEnumerable<string>> names = wantsStatic => type.GetMethods(Public).Concat(OfInterfaces(type))
                .Where(method => method.IsStatic == wantsStatic && (method.DeclaringType != typeof(object) || method.Name == name)).Select(NameOf)
                .Concat(type.GetFields(Public).Where(field => field.IsStatic == wantsStatic).Select(field => field.Name));
            return names(!isStatic).Contains(name) ? new Refusal(isStatic ? "instance" : "static", new string[0]) : new Refusal("methods", names(isStatic));
        }

        static IEnumerable<MethodInfo> OfInterfaces(Type type) =>
            type.GetInterfaces().Where(each => each.IsPublic || each.IsNestedPublic).SelectMany(each => each.GetMethods(BindingFlags.Public | BindingFlags.Instance));

        static bool IsNamed(MethodInfo method, string name) => method.Name == name || NameOf(method) == name;

        // Such as IDisposable.Dispose, with or without the namespace.
        static bool IsNamedInFull(MethodInfo method, string name) =>
            name.IndexOf('.') > 0 && $".{TypeNames.Spell(method.DeclaringType)}.{NameOf(method)}".EndsWith("." + name, StringComparison.Ordinal);

        static string NameOf(MethodInfo method) =>
            method.IsSpecialName && (method.Name.StartsWith("get_", StringComparison.Ordinal) || method.Name.StartsWith("set_", StringComparison.Ordinal))
                ? method.Name.Substring(4)
                : method.Name;
    }
}
