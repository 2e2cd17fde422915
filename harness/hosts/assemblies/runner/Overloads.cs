using System;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    // Picks the method that takes the arguments with the least conversion.
    static class Overloads
    {
        public static MethodBase Choose(IList<MethodBase> methods, object[] given, out object[] arguments)
        {
            var all = methods.Select(method => new { method, fit = Apply(method, given) }).ToList();
            var fitting = all.Where(each => each.fit.Fits).OrderBy(each => each.fit.Cost).ToList();
            if (fitting.Count == 0)
                throw new Refusal("overloads", all.OrderBy(each => !HasRoom(each.method, given.Length)).Select(each => $"{Describe(each.method)}\n    {each.fit.Problem()}"));
            if (fitting.Any(each => !each.fit.IsLastResort)) fitting.RemoveAll(each => each.fit.IsLastResort);
            fitting = fitting.Where(each => !fitting.Any(other => Hides(other.method, each.method))).ToList();
            var best = fitting.Where(each => each.fit.Cost == fitting[0].fit.Cost).ToList();
            if (best.Count > 1 && best[0].method.DeclaringType.IsInterface && best.Any(each => each.method.DeclaringType != best[0].method.DeclaringType))
                throw new Refusal("interfaces", best.Select(each => TypeNames.Spell(each.method.DeclaringType)));
            best = best.Where(each => !best.Any(other => IsNarrower(other.method, each.method, given.Length))).ToList();
            if (best.Count > 1) throw new Refusal("ambiguous", best.Select(each => Describe(each.method)));
            arguments = (object[])best[0].fit.Make();
            return best[0].method;
        }

        public static bool HasRoom(MethodBase method, int count)
        {
            ParameterInfo[] parameters = method.GetParameters();
            return TakesDirectly(parameters, count) || TakesSpread(parameters, count);
        }

        static bool TakesDirectly(ParameterInfo[] parameters, int count) => count <= parameters.Length && parameters.Skip(count).All(parameter => parameter.IsOptional);

        static bool TakesSpread(ParameterInfo[] parameters, int count) =>
            parameters.Length > 0 && count >= parameters.Length - 1 && parameters.Last().IsDefined(typeof(ParamArrayAttribute));

        // A method hides one of a base class or interface that has the same parameters.
        static bool Hides(MethodBase method, MethodBase other) =>
            (method.DeclaringType.IsSubclassOf(other.DeclaringType) || method.DeclaringType.GetInterfaces().Contains(other.DeclaringType)) &&
            Describe(method) == Describe(other);

        // As in C#, IList<T> wins a tie with IEnumerable<T>.
        static bool IsNarrower(MethodBase method, MethodBase other, int count)
        {
            var pairs = method.GetParameters().Zip(other.GetParameters(), (one, two) => new { own = one.ParameterType, others = two.ParameterType }).Take(count);
            return pairs.All(pair => pair.others.IsAssignableFrom(pair.own)) && pairs.Any(pair => !pair.own.IsAssignableFrom(pair.others));
        }

        static string Describe(MethodBase method)
        {
            var parameters = method.GetParameters().Select(parameter => parameter.ParameterType.IsByRef
                ? (parameter.IsOut ? "out " : "ref ") + parameter.ParameterType.GetElementType()
                : parameter.ParameterType.ToString());
            string name = method.IsConstructor ? method.DeclaringType.Name : method.Name;
            return name + (method.IsGenericMethod ? "<>" : "") + "(" + string.Join(", ", parameters).Replace("System.", "") + ")";
        }

        static Fit Apply(MethodBase method, object[] given)
        {
            if (method.ContainsGenericParameters) return Fit.Not(() => method.IsGenericMethod ? "generic methods cannot be called" : "its class needs type arguments, as in Name<int>");
            ParameterInfo[] parameters = method.GetParameters();
            int last = parameters.Length - 1;
            Func<int, string> place = index => $"argument {index + 1} does not fit `{parameters[index].Name}`";
            Fit direct = TakesDirectly(parameters, given.Length)
                ? Fit.All(parameters.Select((parameter, index) => index < given.Length ? Conversions.To(parameter.ParameterType, given[index]) : Fit.Of(Type.Missing, 1)), place)
                : Fit.Not(() => given.Length > parameters.Length ? $"argument {parameters.Length + 1} has no parameter" : $"no argument is given for `{parameters[given.Length].Name}`");
            if (direct.Fits || !TakesSpread(parameters, given.Length)) return direct;
            Fit rest = Conversions.To(parameters[last].ParameterType, given.Skip(last).ToArray()).Dearer(Conversions.AsObject + 1);
            Fit spread = Fit.All(parameters.Select((parameter, index) => index < last ? Conversions.To(parameter.ParameterType, given[index]) : rest),
                index => index < last ? place(index) : $"the arguments from {index + 1} on do not fit `{parameters[index].Name}`");
            return !spread.Fits && given.Length == parameters.Length && given[last] is object[] ? direct : spread;
        }
    }
}
