using System;

namespace Shop
{
    public class Receipt
    {
        readonly string customer;
        decimal total;

        public Receipt(string customer) { this.customer = customer; }

        public void Add(string item, decimal price)
        {
            if (price < 0) throw new ArgumentOutOfRangeException(nameof(price), "A price cannot be negative.");
            Console.WriteLine($"{item}: {price} €");
            total += price;
        }

        public void Close() { Console.WriteLine($"{customer} pays {total} €"); }

        public static void Ask()
        {
            Console.Write("Name: ");
            Console.WriteLine($"Welcome, {Console.ReadLine()}!");
        }
    }
}
