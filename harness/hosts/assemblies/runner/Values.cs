using System;
using System.Collections;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Runtime.CompilerServices;

namespace JestNativeConsole
{
    // An object that JavaScript holds.
    class Handle
    {
        public object Target;
    }

    // The form in which values cross; see values.ts.
    static class Values
    {
        enum Tag : byte { Null, Undefined, Boolean, Number, BigInt, Text, List, Bytes, Handle, Date, Map, Object }

        public static readonly object Undefined = new object();

        static readonly DateTime Epoch = new DateTime(1970, 1, 1, 0, 0, 0, DateTimeKind.Utc);
        static readonly List<object> objects = new List<object>();
        static readonly ConditionalWeakTable<object, object> ids = new ConditionalWeakTable<object, object>();

        public static object Read(BinaryReader reader)
        {
            var tag = (Tag)reader.ReadByte();
            switch (tag)
            {
                case Tag.Boolean: return reader.ReadBoolean();
                case Tag.Number: return reader.ReadDouble();
                case Tag.BigInt: return new BigInt { Digits = ReadText(reader) };
                case Tag.Text: return ReadText(reader);
                case Tag.List: return Enumerable.Range(0, reader.ReadInt32()).Select(_ => Read(reader)).ToArray();
                case Tag.Bytes: return reader.ReadBytes(reader.ReadInt32());
                case Tag.Handle: lock (objects) return new Handle { Target = objects[reader.ReadInt32()] };
                case Tag.Date: return Epoch.AddTicks((long)reader.ReadDouble() * TimeSpan.TicksPerMillisecond);
                case Tag.Map:
                case Tag.Object: return new Record { IsMap = tag == Tag.Map, Keys = (object[])Read(reader), Values = (object[])Read(reader) };
                default: return null;
            }
        }

        public static void Write(BinaryWriter writer, object value, int depth = 0)
        {
            Action<Tag> start = tag => writer.Write((byte)tag);
            object number = value == null ? null : Numbers.From(value);
            if (value == null) start(Tag.Null);
            else if (value == Undefined) start(Tag.Undefined);
            else if (value is bool) { start(Tag.Boolean); writer.Write((bool)value); }
            else if (value is string || value is char || value is Enum) { start(Tag.Text); WriteText(writer, value.ToString()); }
            else if (number is BigInt) { start(Tag.BigInt); WriteText(writer, ((BigInt)number).Digits); }
            else if (number != null) { start(Tag.Number); writer.Write((double)number); }
            else if (value.GetType() == typeof(byte[]))
            {
                start(Tag.Bytes);
                writer.Write(((byte[])value).Length);
                writer.Write((byte[])value);
            }
            // An array may hold itself.
            else if (value is Array && ((Array)value).Rank == 1 && depth < 32)
            {
                start(Tag.List);
                writer.Write(((Array)value).Length);
                foreach (object item in (Array)value) Write(writer, item, depth + 1);
            }
            else
            {
                start(Tag.Handle);
                lock (objects) writer.Write((int)ids.GetValue(value, target => { objects.Add(target); return objects.Count - 1; }));
                WriteText(writer, value.GetType().ToString());
                writer.Write(value is IEnumerable);
            }
        }

        static string ReadText(BinaryReader reader)
        {
            var units = new char[reader.ReadInt32() / 2];
            Buffer.BlockCopy(reader.ReadBytes(units.Length * 2), 0, units, 0, units.Length * 2);
            return new string(units);
        }

        static void WriteText(BinaryWriter writer, string text)
        {
            writer.Write(text.Length * 2);
            foreach (char unit in text) writer.Write((ushort)unit);
        }
    }
}
