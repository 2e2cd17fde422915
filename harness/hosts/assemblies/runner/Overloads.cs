using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    // A value as some type, and how far that is from what JavaScript gave.
    class Fit
    {
        public readonly object Value;
        public readonly int Cost;

        public Fit(object value, int cost) { Value = value; Cost = cost; }
    }

    // Picks the method that takes the arguments with the least conversion.
    static class Overloads
    {
        const int AsObject = 20;

        public static MethodBase Choose(IList<MethodBase> methods, object[] given, out object[] arguments)
        {
            var fitting = methods.Where(method => !method.ContainsGenericParameters)
                .Select(method => new { method, fit = Apply(method.GetParameters(), given) })
                .Where(each => each.fit != null).OrderBy(each => each.fit.Cost).ToList();
            if (fitting.Count == 0) throw new Refusal("overloads", methods.Select(Describe));
            var best = fitting.Where(each => each.fit.Cost == fitting[0].fit.Cost).ToList();
            // A method hides one of a base class that has the same parameters.
            best.RemoveAll(each => fitting.Any(other => other.method.DeclaringType.IsSubclassOf(each.method.DeclaringType) &&
                                                        Describe(other.method) == Describe(each.method)));
            if (best.Count > 1) throw new Refusal("ambiguous", best.Select(each => Describe(each.method)));
            arguments = (object[])best[0].fit.Value;
            return best[0].method;
        }

        static string Describe(MethodBase method)
        {
            var parameters = method.GetParameters().Select(parameter => parameter.ParameterType.IsByRef
                ? (parameter.IsOut ? "out " : "ref ") + parameter.ParameterType.GetElementType()
                : parameter.ParameterType.ToString());
            string name = method.IsConstructor ? method.DeclaringType.Name : method.Name;
            return name + (method.IsGenericMethod ? "<>" : "") + "(" + string.Join(", ", parameters).Replace("System.", "") + ")";
        }

        static Fit Apply(ParameterInfo[] parameters, object[] given)
        {
            Fit direct = given.Length > parameters.Length ? null : Sum(parameters.Select((parameter, index) =>
                index < given.Length ? To(parameter.ParameterType, given[index]) : parameter.IsOptional ? new Fit(Type.Missing, 1) : null));
            int last = parameters.Length - 1;
            if (direct != null || last < 0 || given.Length < last || !parameters[last].IsDefined(typeof(ParamArrayAttribute))) return direct;
            return Sum(parameters.Select((parameter, index) =>
                index < last ? To(parameter.ParameterType, given[index]) : Dearer(To(parameter.ParameterType, given.Skip(last).ToArray()), AsObject + 1)));
        }

        static Fit To(Type type, object value)
        {
            Type inner = Nullable.GetUnderlyingType(type);
            if (type.IsByRef || type.IsPointer) return null;
            if (value == null) return type.IsValueType && inner == null ? null : new Fit(null, type == typeof(object) ? AsObject : 0);
            if (inner != null) return Dearer(To(inner, value), 1);
            if (value is object[]) return ToList(type, (object[])value);
            if (value is double || value is BigInt) return type == typeof(object) ? Dearer(Numbers.ToAny(value), AsObject) : Numbers.To(type, value);
            if (value is string && type == typeof(char)) return ((string)value).Length == 1 ? new Fit(((string)value)[0], 1) : null;
            if (value is string && type.IsEnum) return Enum.IsDefined(type, value) ? new Fit(Enum.Parse(type, (string)value), 2) : null;
            if (value is Handle) value = ((Handle)value).Target;
            if (!type.IsInstanceOfType(value)) return null;
            int steps = 0;
            for (Type each = value.GetType(); each != type && each != null; each = each.BaseType) steps++;
            return new Fit(value, type == typeof(object) ? AsObject : steps);
        }

        static Fit ToList(Type type, object[] items)
        {
            Type element = type.IsArray ? type.GetElementType() : type.IsGenericType ? type.GetGenericArguments()[0] : typeof(object);
            Fit all = element.IsPointer ? null : Sum(items.Select(item => To(element, item)));
            if (all == null) return null;
            Array array = Array.CreateInstance(element, items.Length);
            for (int index = 0; index < items.Length; index++) array.SetValue(((object[])all.Value)[index], index);
            int cost = all.Cost / Math.Max(1, items.Length);
            if (type.IsInstanceOfType(array)) return new Fit(array, cost + (type.IsArray ? 0 : 1));
            return type == typeof(List<>).MakeGenericType(element) ? new Fit(Activator.CreateInstance(type, new object[] { array }), cost + 2) : null;
        }

        static Fit Sum(IEnumerable<Fit> fits)
        {
            List<Fit> all = fits.ToList();
            return all.Contains(null) ? null : new Fit(all.Select(fit => fit.Value).ToArray(), all.Sum(fit => fit.Cost));
        }

        static Fit Dearer(Fit fit, int by) => fit == null ? null : new Fit(fit.Value, fit.Cost + by);
    }
}
