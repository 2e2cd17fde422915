using System;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;

namespace JestNativeConsole
{
    // Fits one value from JavaScript to one type.
    static class Conversions
    {
        public const int AsObject = 20;

        public static Fit To(Type type, object value)
        {
            if (type.IsByRef) return Fit.Not(() => "ref and out parameters cannot be used");
            if (type.IsPointer || type.IsByRefLike) return Fit.Not(() => "spans and pointers cannot be used");
            return Convert(type, value) ?? Fit.Not(() => $"{Show(value)} is no {TypeNames.Spell(type)}{Advise(type, value)}");
        }

        public static string Show(object value)
        {
            if (value is string) return $"'{value}'";
            if (value is BigInt) return ((BigInt)value).Digits + "n";
            if (value is Handle) return "an object of " + TypeNames.Spell(((Handle)value).Target.GetType());
            if (value is Record) return ((Record)value).IsMap ? "a Map" : "a plain object";
            if (value is Array) return value is byte[] ? "a Buffer" : "an array";
            if (value is double) return ((double)value).ToString(CultureInfo.InvariantCulture);
            return value is DateTime ? "a Date" : value?.ToString().ToLowerInvariant() ?? "null";
        }

        static Fit Convert(Type type, object value)
        {
            Type inner = Nullable.GetUnderlyingType(type);
            if (value == null) return type.IsValueType && inner == null ? null : Fit.Of(null, type == typeof(object) ? AsObject : 0);
            if (inner != null) return To(inner, value).Dearer(1);
            if (value is object[]) return ToList(type, (object[])value);
            if (value is Record) return Records.To(type, (Record)value);
            if (value is double || value is BigInt) return type == typeof(object) ? Numbers.ToAny(value)?.Dearer(AsObject) : Numbers.To(type, value);
            if (value is string && type == typeof(char)) return ((string)value).Length == 1 ? Fit.Of(((string)value)[0], 1) : null;
            if (value is string && type.IsEnum) return ToEnum(type, (string)value);
            if (value is string && type == typeof(decimal)) return ToDecimal((string)value);
            if (value is DateTime && type == typeof(DateTimeOffset)) return Fit.Of(new DateTimeOffset((DateTime)value), 2);
            if (value is Handle) value = ((Handle)value).Target;
            if (!type.IsInstanceOfType(value)) return null;
            int steps = 0;
            for (Type each = value.GetType(); each != type && each != null; each = each.BaseType) steps++;
            return Fit.Of(value, type == typeof(object) ? AsObject : steps);
        }

        static Fit ToEnum(Type type, string text)
        {
            string[] members = Enum.GetNames(type);
            bool isFlags = type.IsDefined(typeof(FlagsAttribute), false);
            string wrong = (isFlags ? text.Split(',').Select(part => part.Trim()) : new[] { text }).FirstOrDefault(part => !members.Contains(part));
            if (wrong != null) return Fit.Not(() => $"'{wrong}' is no member of {TypeNames.Spell(type)}, which has {string.Join(", ", members)}");
            return new Fit { Make = () => Enum.Parse(type, text), Cost = 2, IsLastResort = !members.Contains(text) };
        }

        // A decimal prints its trailing zeros, which no number of JavaScript has.
        static Fit ToDecimal(string text) =>
            decimal.TryParse(text, NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out decimal number)
                ? new Fit { Make = () => number, IsLastResort = true }
                : null;

        static Fit ToList(Type type, object[] items)
        {
            Type element = type.IsArray ? type.GetElementType() : type.IsGenericType ? type.GetGenericArguments()[0] : typeof(object);
            if (element.IsPointer || element.IsByRefLike) return null;
            bool isList = type.IsGenericType && type.GetGenericTypeDefinition() == typeof(List<>);
            if (!isList && !type.IsAssignableFrom(element.MakeArrayType())) return null;
            return Fit.All(items.Select(item => To(element, item)), index => $"at index {index}").Joined(items.Length, isList ? 2 : type.IsArray ? 0 : 1, made =>
            {
                Array array = Array.CreateInstance(element, made.Length);
                for (int index = 0; index < made.Length; index++) array.SetValue(made[index], index);
                return isList ? Activator.CreateInstance(type, new object[] { array }) : array;
            });
        }

        static string Advise(Type type, object value)
        {
            if (typeof(Delegate).IsAssignableFrom(type)) return ", and delegates cannot be made";
            if (type == typeof(DateTime) || type == typeof(DateTimeOffset)) return "; pass a Date";
            bool isPlain = type.IsArray || Type.GetTypeCode(type) != TypeCode.Object;
            return isPlain || type.IsInterface || value is Handle ? "" : $"; get one through assembly.type('{TypeNames.Spell(type)}')";
        }
    }
}
