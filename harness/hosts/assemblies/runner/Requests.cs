using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Threading.Tasks;

namespace JestNativeConsole
{
    // A request that cannot be carried out, with lists such as the names that could have been. JavaScript words the message.
    class Refusal : Exception
    {
        public readonly object[] Lists;

        public Refusal(string kind, params IEnumerable<string>[] lists) : base(kind) { Lists = lists.Select(list => list.Distinct().ToArray()).ToArray<object>(); }
    }

    // A request is [action, target, name, arguments], and a reply is ["value", value], ["threw", …] or a refusal.
    static class Requests
    {
        static Types types;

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
                reply = new object[] { refusal.Message, refusal.Lists };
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
            object instance = (target as Handle)?.Target;
            switch (action)
            {
                case "load": Load(name, (string)given[0], (string)given[1], (object[])given[2]); return null;
                case "find": types.Named((string)target); return null;
                case "create": return Members.Create(types.Named((string)target), given);
                case "walk": return Walks.Start(instance);
                case "step": return Walks.Step((IEnumerator)instance);
                case "stop": ((IDisposable)instance).Dispose(); return null;
            }
            Type declared;
            object result = Members.Call(instance?.GetType() ?? types.Named((string)target), instance, name, given, out declared);
            return declared == typeof(void) ? Values.Undefined : Await(result, declared);
        }

        static void Load(string path, string culture, string debugOutput, object[] spareFrameworks)
        {
            if (culture != null) Cultures.Use(culture);
            Assembly assembly = Loading.Load(path, spareFrameworks.Cast<string>());
            if (debugOutput != null) DebugOutput.Install(debugOutput == "stdout" ? 1 : 2, assembly.GetName().Name);
            types = new Types(assembly);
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
