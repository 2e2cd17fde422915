using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Threading.Tasks;

namespace JestNativeConsole
{
    // A request that cannot be carried out, with the names that could have been. JavaScript words the message.
    class Refusal : Exception
    {
        public readonly string[] Names;

        public Refusal(string kind, IEnumerable<string> names) : base(kind) { Names = names.Distinct().ToArray(); }
    }

    // A request is [action, target, name, arguments], and a reply is ["value", value], ["threw", …] or a refusal.
    static class Requests
    {
        static Assembly assembly;

        public static byte[] Answer(byte[] request)
        {
            object[] reply;
            try
            {
                var parts = (object[])Values.Read(new BinaryReader(new MemoryStream(request)));
                reply = new[] { "value", Run((string)parts[0], parts[1], (string)parts[2], (object[])parts[3]) };
            }
            catch (Refusal refusal)
            {
                reply = new object[] { refusal.Message, refusal.Names };
            }
            catch (Exception caught)
            {
                Exception thrown = caught is TargetInvocationException ? caught.InnerException : caught;
                reply = new object[] { "threw", new[] { thrown.GetType().FullName, thrown.Message, thrown.ToString() } };
            }
            var bytes = new MemoryStream();
            Values.Write(new BinaryWriter(bytes), reply);
            return bytes.ToArray();
        }

        static object Run(string action, object target, string name, object[] given)
        {
            if (action == "load") return (assembly = Loading.Load(name, given.Cast<string>())).FullName;
            object instance = (target as Handle)?.Target;
            Type type = instance?.GetType() ?? FindType((string)target);
            if (action == "find") return null;
            object[] arguments;
            if (action == "create")
            {
                if (type.IsValueType && given.Length == 0) return Activator.CreateInstance(type);
                var constructors = type.IsAbstract ? new ConstructorInfo[0] : type.GetConstructors();
                return ((ConstructorInfo)Overloads.Choose(constructors, given, out arguments)).Invoke(arguments);
            }
            var method = (MethodInfo)Overloads.Choose(FindMethods(type, instance == null, name), given, out arguments);
            object result = method.Invoke(instance, arguments);
            return method.ReturnType == typeof(void) ? Values.Undefined : Await(result, method.ReturnType);
        }

        static Type FindType(string name)
        {
            Type type = new[] { name, ReplaceLastDot(name) }.Select(each => assembly.GetType(each)).FirstOrDefault(each => each?.IsVisible == true);
            if (type != null) return type;
            // A dependency that is missing makes this throw, which then is the error to show.
            throw new Refusal("types", assembly.GetExportedTypes().Select(each => each.FullName));
        }

        // The runtime writes a nested class with a plus sign.
        static string ReplaceLastDot(string name)
        {
            int dot = name.LastIndexOf('.');
            return dot < 0 ? name : name.Substring(0, dot) + "+" + name.Substring(dot + 1);
        }

        static MethodBase[] FindMethods(Type type, bool isStatic, string name)
        {
            MethodInfo[] all = type.GetMethods(BindingFlags.Public | BindingFlags.Static | BindingFlags.Instance | BindingFlags.FlattenHierarchy);
            Func<MethodInfo, string> nameOf = method =>
                method.IsSpecialName && (method.Name.StartsWith("get_", StringComparison.Ordinal) || method.Name.StartsWith("set_", StringComparison.Ordinal))
                    ? method.Name.Substring(4)
                    : method.Name;
            MethodInfo[] named = all.Where(method => method.Name == name || nameOf(method) == name).ToArray();
            MethodBase[] found = named.Where(method => method.IsStatic == isStatic).ToArray();
            if (found.Length > 0) return found;
            if (named.Length > 0) throw new Refusal(isStatic ? "instance" : "static", new string[0]);
            throw new Refusal("methods", all.Where(method => method.IsStatic == isStatic && method.DeclaringType != typeof(object)).Select(nameOf));
        }

        // The declared type tells whether there is a result, because a plain Task may be a Task<T> inside.
        static object Await(object result, Type declared)
        {
            if (declared.Namespace == "System.Threading.Tasks" && declared.Name.StartsWith("ValueTask", StringComparison.Ordinal))
            {
                MethodInfo asTask = declared.GetMethod("AsTask");
                return Await(asTask.Invoke(result, null), asTask.ReturnType);
            }
            if (!(result is Task)) return result;
            ((Task)result).GetAwaiter().GetResult();
            return declared.GetProperty("Result") is PropertyInfo property ? property.GetValue(result) : Values.Undefined;
        }
    }
}
