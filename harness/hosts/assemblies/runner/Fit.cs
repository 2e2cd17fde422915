using System;
using System.Collections.Generic;
using System.Linq;

namespace JestNativeConsole
{
    // A value as some type, and how far that is from what JavaScript gave; or else why it cannot be one.
    class Fit
    {
        // Only the chosen overload's arguments are made, because a constructor or a setter may print.
        public Func<object> Make;
        public Func<string> Problem;
        public int Cost;
        // Such a fit counts only if no overload does without one.
        public bool IsLastResort;

        public bool Fits => Problem == null;

        public static Fit Of(object value, int cost) => new Fit { Make = () => value, Cost = cost };

        public static Fit Not(Func<string> problem) => new Fit { Problem = problem };

        // It makes an object[]. `place` names the part at an index, for the first that does not fit.
        public static Fit All(IEnumerable<Fit> parts, Func<int, string> place)
        {
            List<Fit> all = parts.ToList();
            int wrong = all.FindIndex(part => !part.Fits);
            if (wrong >= 0) return Not(() => place(wrong) + ": " + all[wrong].Problem());
            return new Fit
            {
                Make = () => all.Select(part => part.Make()).ToArray(),
                Cost = all.Sum(part => part.Cost),
                IsLastResort = all.Any(part => part.IsLastResort),
            };
        }

        // One value from the `count` parts of a fit from All. Its cost does not grow with their number.
        public Fit Joined(int count, int surcharge, Func<object[], object> join) =>
            Fits ? new Fit { Make = () => join((object[])Make()), Cost = Cost / Math.Max(1, count) + surcharge, IsLastResort = IsLastResort } : this;

        public Fit Dearer(int by) => new Fit { Make = Make, Problem = Problem, Cost = Cost + by, IsLastResort = IsLastResort };
    }
}
