using System;
using System.Collections.Generic;
using System.Linq;
using System.Text.RegularExpressions;

namespace JestNativeConsole
{
    // The names of types, as C# writes them.
    static class TypeNames
    {
        static readonly Dictionary<string, Type> Keywords = new Dictionary<string, Type>
        {
            ["bool"] = typeof(bool), ["byte"] = typeof(byte), ["sbyte"] = typeof(sbyte), ["char"] = typeof(char),
            ["short"] = typeof(short), ["ushort"] = typeof(ushort), ["int"] = typeof(int), ["uint"] = typeof(uint),
            ["long"] = typeof(long), ["ulong"] = typeof(ulong), ["nint"] = typeof(IntPtr), ["nuint"] = typeof(UIntPtr),
            ["float"] = typeof(float), ["double"] = typeof(double), ["decimal"] = typeof(decimal),
            ["string"] = typeof(string), ["object"] = typeof(object),
        };

        public static string Spell(Type type)
        {
            if (type.IsGenericParameter) return type.Name;
            if (type.IsArray) return $"{Spell(type.GetElementType())}[{new string(',', type.GetArrayRank() - 1)}]";
            if (!type.IsGenericType) return Keywords.FirstOrDefault(each => each.Value == type).Key ?? type.ToString().Replace('+', '.');
            Type[] arguments = type.GetGenericArguments();
            int used = 0;
            return Regex.Replace(type.GetGenericTypeDefinition().FullName.Replace('+', '.'), @"`(\d+)", arity =>
                "<" + string.Join(", ", Enumerable.Range(0, int.Parse(arity.Groups[1].Value)).Select(_ => Spell(arguments[used++]))) + ">");
        }

        // `find` gets a name such as Dictionary`2.KeyCollection, and the text that it came from.
        public static Type Parse(string text, Func<string, string, Type> find)
        {
            text = text.Trim();
            if (Keywords.ContainsKey(text)) return Keywords[text];
            if (text.EndsWith("[]", StringComparison.Ordinal)) return Parse(text.Substring(0, text.Length - 2), find).MakeArrayType();
            if (text.EndsWith("?", StringComparison.Ordinal))
            {
                Type inner = Parse(text.Substring(0, text.Length - 1), find);
                return inner.IsValueType ? typeof(Nullable<>).MakeGenericType(inner) : inner;
            }
            var arguments = new List<string>();
            string name = "";
            int depth = 0, before = 0;
            foreach (char unit in text)
            {
                if (unit == '>' && --depth == 0) name += "`" + (arguments.Count - before);
                else if (unit == '<' && depth++ == 0) { before = arguments.Count; arguments.Add(""); }
                else if (unit == ',' && depth == 1) arguments.Add("");
                else if (depth > 0) arguments[arguments.Count - 1] += unit;
                else name += unit;
            }
            if (depth != 0 || text == "" || arguments.Any(string.IsNullOrWhiteSpace)) throw new Refusal("syntax", new string[0]);
            Type type = find(name, text);
            return arguments.Count == 0 ? type : type.MakeGenericType(arguments.Select(each => Parse(each, find)).ToArray());
        }
    }
}
