using System;
using System.Globalization;
using System.Linq;
using System.Reflection;

namespace JestNativeConsole
{
    static class Cultures
    {
        // For every thread, and without what the user has changed in the settings of Windows.
        public static void Use(string name)
        {
            CultureInfo.DefaultThreadCurrentCulture = CultureInfo.DefaultThreadCurrentUICulture = name == "invariant" ? CultureInfo.InvariantCulture : Find(name);
        }

        // Unless it is told not to, the runtime makes up a culture for a name that it has no data for.
        static CultureInfo Find(string name)
        {
            string[] names = CultureInfo.GetCultures(CultureTypes.AllCultures).Select(each => each.Name).Where(each => each != "").ToArray();
            if (names.Contains(name, StringComparer.OrdinalIgnoreCase)) return CultureInfo.GetCultureInfo(name);
            // The list lacks aliases such as zh-CN. .NET 5 is the first that can be asked for those.
            MethodInfo predefined = typeof(CultureInfo).GetMethod("GetCultureInfo", new[] { typeof(string), typeof(bool) });
            try
            {
                // ICU takes de_DE, but as the language de with a sorting order.
                if (names.Length > 0 && name.IndexOf('_') < 0 && predefined != null) return (CultureInfo)predefined.Invoke(null, new object[] { name, true });
            }
            catch (TargetInvocationException caught) when (caught.InnerException is CultureNotFoundException) { }
            throw new Refusal("cultures", names, new[] { name });
        }
    }
}
