using System;
using System.Collections;
using System.Collections.Generic;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    // A Map or a plain object.
    class Record
    {
        public bool IsMap;
        public object[] Keys, Values;
    }

    // Fits a record to a dictionary, or to a class as an object initializer would.
    static class Records
    {
        const BindingFlags OfInstance = BindingFlags.Public | BindingFlags.Instance;

        // The result is null for a type of another kind.
        public static Fit To(Type type, Record record)
        {
            Type[] pair = type.GetInterfaces().Concat(new[] { type })
                .Where(each => Is(each, typeof(IEnumerable<>))).Select(each => each.GetGenericArguments()[0])
                .FirstOrDefault(item => Is(item, typeof(KeyValuePair<,>)))?.GetGenericArguments()
                ?? new[] { record.Keys.All(key => key is string) ? typeof(string) : typeof(object), typeof(object) };
            Type usual = typeof(Dictionary<,>).MakeGenericType(pair), contract = typeof(IDictionary<,>).MakeGenericType(pair);
            if (type.IsAssignableFrom(usual))
            {
                // IDictionary comes before a mere sequence of pairs.
                int distance = type == usual ? 0 : type == typeof(object) ? Conversions.AsObject : type.GetProperty("Keys") != null ? 1 : 2;
                return ToDictionary(Creator(usual), contract, pair, record).Dearer(distance);
            }
            Func<object> create = Creator(type);
            if (create == null) return null;
            Type own = new[] { contract, typeof(IDictionary) }.FirstOrDefault(each => each.IsAssignableFrom(type));
            return own != null ? ToDictionary(create, own, pair, record).Dearer(1) : record.IsMap ? null : ToObject(create, type, record);
        }

        static Fit ToDictionary(Func<object> create, Type contract, Type[] pair, Record record)
        {
            var parts = record.Keys.SelectMany((key, index) => new[] { Conversions.To(pair[0], key), Conversions.To(pair[1], record.Values[index]) });
            Func<int, string> place = index => index % 2 == 1 ? "at " + Conversions.Show(record.Keys[index / 2]) : record.IsMap ? "as a key" : "as a key, which only a Map keeps from being a string";
            return Fit.All(parts, place).Joined(record.Keys.Length, 1, made =>
            {
                object dictionary = create();
                MethodInfo add = contract.GetMethod("Add");
                for (int index = 0; index < made.Length; index += 2) add.Invoke(dictionary, new[] { made[index], made[index + 1] });
                return dictionary;
            });
        }

        static Fit ToObject(Func<object> create, Type type, Record record)
        {
            MemberInfo[] settable = type.GetProperties(OfInstance).Where(property => property.GetSetMethod()?.GetParameters().Length == 1)
                .Concat<MemberInfo>(type.GetFields(OfInstance).Where(field => !field.IsInitOnly)).ToArray();
            if (settable.Length == 0) return null;
            MemberInfo[] members = record.Keys.Select(key => settable.FirstOrDefault(member => member.Name == (string)key)).ToArray();
            int unknown = Array.IndexOf(members, null);
            if (unknown >= 0)
                return Fit.Not(() => $"{TypeNames.Spell(type)} has no '{record.Keys[unknown]}' to set, only {string.Join(", ", settable.Select(member => member.Name))}");
            MemberInfo missing = settable.FirstOrDefault(member => !record.Keys.Contains(member.Name) && Has(member, "RequiredMemberAttribute"));
            if (missing != null && !type.GetConstructors().Any(each => IsBare(each) && Has(each, "SetsRequiredMembersAttribute")))
                return Fit.Not(() => $"{TypeNames.Spell(type)} requires '{missing.Name}'");
            var parts = members.Select((member, index) => Conversions.To((member as PropertyInfo)?.PropertyType ?? ((FieldInfo)member).FieldType, record.Values[index]));
            return Fit.All(parts, index => $"at '{record.Keys[index]}'").Joined(members.Length, 0, made =>
            {
                object target = create();
                for (int index = 0; index < made.Length; index++)
                {
                    if (members[index] is PropertyInfo) ((PropertyInfo)members[index]).SetValue(target, made[index]);
                    else ((FieldInfo)members[index]).SetValue(target, made[index]);
                }
                return target;
            });
        }

        // What `new T()` does, or null if that would not compile.
        static Func<object> Creator(Type type)
        {
            if (type.IsValueType) return () => Activator.CreateInstance(type);
            ConstructorInfo bare = type.GetConstructors().Where(IsBare).OrderBy(each => each.GetParameters().Length).FirstOrDefault();
            if (bare == null || type.IsAbstract) return null;
            return () => bare.Invoke(bare.GetParameters().Select(_ => Type.Missing).ToArray());
        }

        static bool IsBare(ConstructorInfo constructor) => constructor.GetParameters().All(parameter => parameter.IsOptional);

        static bool Has(MemberInfo member, string attribute) => member.CustomAttributes.Any(each => each.AttributeType.Name == attribute);

        static bool Is(Type type, Type generic) => type.IsGenericType && type.GetGenericTypeDefinition() == generic;
    }
}
