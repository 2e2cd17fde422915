using System;
using System.Globalization;
using System.Linq;

namespace JestNativeConsole
{
    class BigInt
    {
        public string Digits;
    }

    // The numeric types. They go by name, because the runner is built against a library that lacks the newer ones.
    static class Numbers
    {
        // From the best type for a whole number to the worst.
        static readonly string[] Names =
        {
            "Int32", "Int64", "UInt32", "UInt64", "Int16", "UInt16", "Byte", "SByte", "Double", "Single", "Decimal",
            "Enum", "IntPtr", "UIntPtr", "Int128", "UInt128", "Numerics.BigInteger", "Half",
        };
        static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;
        const double LargestSafe = (1L << 53) - 1;

        // `value` is a double or a BigInt. The result is null if the type cannot hold it.
        public static Fit To(Type type, object value)
        {
            int rank = RankOf(type.IsEnum ? typeof(Enum) : type);
            object number = rank < 0 ? null : Convert(type.IsEnum ? Enum.GetUnderlyingType(type) : type, value);
            if (number == null) return null;
            // A bigint asks for 64 bits.
            return Fit.Of(type.IsEnum ? Enum.ToObject(type, number) : number, value is BigInt && type == typeof(int) ? 4 : rank);
        }

        public static Fit ToAny(object value) => Names.Select(name => Type.GetType("System." + name) ?? Type.GetType("System." + name + ", System.Runtime.Numerics"))
            .Select(type => type == null ? null : To(type, value)).FirstOrDefault(fit => fit != null);

        // A double or a BigInt, or null for what stays an object: a handle, say, must keep its type to be passed back.
        public static object From(object value)
        {
            int rank = RankOf(value.GetType());
            if (rank < 0 || rank >= RankOf(typeof(Enum))) return null;
            bool isTooLong = (value is long || value is ulong) && Math.Abs(ToDouble(value)) > LargestSafe;
            return isTooLong ? new BigInt { Digits = System.Convert.ToString(value, Invariant) } : (object)ToDouble(value);
        }

        static object Convert(Type type, object value)
        {
            if (type == typeof(Enum)) return null;
            if (type == typeof(IntPtr)) return Convert(typeof(long), value) is long signed ? (object)new IntPtr(signed) : null;
            if (type == typeof(UIntPtr)) return Convert(typeof(ulong), value) is ulong unsigned ? (object)new UIntPtr(unsigned) : null;
            string digits = (value as BigInt)?.Digits;
            try
            {
                // As in C#, only an integer of 64 bits at most is rounded to fit.
                if (HasFraction(type)) return Round(type, digits == null ? (double)value : ToDouble(Convert(typeof(long), value) ?? ulong.Parse(digits, Invariant)));
                // This cast keeps only 15 digits, so it is not for integers that are exact.
                if (digits == null && type == typeof(decimal) && !IsSafeInteger((double)value)) return (decimal)(double)value;
                if (digits == null && (double)value % 1 != 0) return null;
                if (digits == null && type.IsPrimitive) return System.Convert.ChangeType(value, type);
                digits = digits ?? ((double)value == 0 ? "0" : ((double)value).ToString("F0", Invariant));
                return type.GetMethod("Parse", new[] { typeof(string), typeof(IFormatProvider) }).Invoke(null, new object[] { digits, Invariant });
            }
            catch (Exception caught) when ((caught.InnerException ?? caught) is OverflowException) { return null; }
        }

        static object Round(Type type, double number)
        {
            object rounded = type.IsPrimitive ? System.Convert.ChangeType(number, type) : Cast(type, number, type);
            return double.IsInfinity(ToDouble(rounded)) && !double.IsInfinity(number) ? null : rounded;
        }

        static double ToDouble(object value) => value is IConvertible ? System.Convert.ToDouble(value) : (double)Cast(value.GetType(), value, typeof(double));

        static object Cast(Type owner, object value, Type target) => owner.GetMethods()
            .First(method => method.Name == "op_Explicit" && method.ReturnType == target && method.GetParameters()[0].ParameterType == value.GetType())
            .Invoke(null, new[] { value });

        static bool IsSafeInteger(double number) => number % 1 == 0 && Math.Abs(number) <= LargestSafe;

        static bool HasFraction(Type type) => type == typeof(double) || type == typeof(float) || type.Name == "Half";

        static int RankOf(Type type) => type.FullName?.StartsWith("System.", StringComparison.Ordinal) == true ? Array.IndexOf(Names, type.FullName.Substring(7)) : -1;
    }
}
